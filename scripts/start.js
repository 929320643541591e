// `npm start -- ARGS`: nt from a clone, with paths taken from where the user stands.
import './ready.js';

process.chdir(process.env.INIT_CWD ?? '.');
await import('../bin/nt.js');
