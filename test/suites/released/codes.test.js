// The release knows no tags. It refuses a code that has one, and leaves it for someone who can use it.
import { expect, test } from 'vitest';
import { nt } from '../../support/nt.js';
import { released } from '../../support/released.js';
import { scratch } from '../../support/scratch.js';

test.each([
  ['a request', ['request', '-'], ['send', '--text', 'hello', '--code']],
  ['a pipe', ['pipe'], ['pipe']],
  ['a port', ['expose', '9'], ['connect']],
])('the code of %s is refused, and still works', async (_, hostArgs, guestArgs) => {
  const host = nt([...hostArgs, '--yes', '--json']);
  const { code } = await host.event('code');

  const refusals = await Promise.all([
    released(['recv', code, scratch(), '--yes']).exit,
    released(['send', '--text', 'hello', '--code', code]).exit,
  ]);
  expect(refusals.map(({ status, stderr }) => [status, stderr])).toEqual([
    [2, expect.stringMatching(/^Error: Word 4 of the code is not in the word list\.[^]*not been spent/)],
    [2, expect.stringMatching(/^Error: A chosen code cannot start with a number\./)],
  ]);

  const guest = nt([...guestArgs, code, '--yes', '--json']);
  expect(await guest.event('sas')).toEqual(await host.event('sas'));
});
