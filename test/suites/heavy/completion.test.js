// Presses Tab in real shells. Needs bash, zsh and fish.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inTerminal } from '../../cli/terminal.js';
import { scratch } from '../../support/scratch.js';

const SHELLS = {
  bash: ['bash --norc -i', 'eval "$(nt completion bash)"'],
  zsh: ['zsh -f -i', 'bindkey -e; autoload -U compinit; compinit -u -D; eval "$(nt completion zsh)"'],
  fish: ['fish --no-config -i', 'nt completion fish | source'],
};

describe.each(Object.keys(SHELLS))('%s', (shell) => {
  test.each([
    ['web-', 'web-export'],
    ['send --giti', 'send --gitignore'],
    ['send --path web', 'send --path webrtc'],
    ['send --pq holi', 'send --pq holiday photos.zip'],
    ['receive 4932-guit', 'receive 4932-guitar'],
    ['config set eng', 'config set engine'],
    ['completion z', 'completion zsh'],
  ])('completes nt %s', async (typed, completed) => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'holiday photos.zip'), '');
    const [command, setup] = SHELLS[shell];
    const session = inTerminal(command, { cwd, env: { HOME: cwd, TERM: 'dumb' } });
    session.type(`${setup}; echo ready$NO_COLOR\r`);
    // After Tab, the line is turned into one that prints its own words.
    await session.answer(/ready1[^]*[$%#>] /, `nt ${typed}\t\x01echo words$NO_COLOR \r`);
    const [, words] = await session.printed(/words1 nt (.*?) *\r/);
    expect(words).toBe(completed);
  });
});
