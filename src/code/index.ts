export type { Code } from './code.js';
export { chooseCode } from './chosen.js';
export { completeCode } from './complete.js';
export { checkWordCount, makeCode } from './issued.js';
export { parseCode, readIfIssued, readUnlessChosen } from './parse.js';
