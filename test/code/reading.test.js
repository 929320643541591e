import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NtError } from '../../src/base/errors.js';
import { chooseCode, completeCode, parseCode } from '../../src/code/index.js';

const CODE = '4921-guitar-ocean-tiger';
const PQ_CODE = '4932-guitar-ocean-dawn-pq';

function refusal(read) {
  try {
    return { accepted: read() };
  } catch (error) {
    expect(error).toBeInstanceOf(NtError);
    return error;
  }
}

test.each([CODE, PQ_CODE, '007-guitar-ocean-black'])('%s stays a valid code in every release', (text) => {
  expect(parseCode(text)).toMatchObject({ text, room: { slot: text.split('-')[0] }, pq: text === PQ_CODE });
});

describe('reading forgives', () => {
  test.each([
    '4921-Guitar-OCEAN-tiger',
    '  4921 guitar\tocean  tiger\r\n',
    '4921 – guitar — ocean−tiger',
    '4921, guitar, ocean, tiger',
    '4921_guitar_ocean_tiger',
    '4921guitar-ocean-tiger',
    '４９２１－guitar－ocean－tiger',
    '4921-guit-ocea-tige',
    '\ufeff4921-gui\u00adtar-\u200bocean-tiger\u200e',
    `“${CODE}”.`,
    `'${CODE}.'`,
    `\`${CODE}\``,
    `(${CODE})`,
    `**${CODE}**`,
    `Code: ${CODE}`,
    `nt ${CODE} downloads`,
    `nt recv ${CODE}`,
    `$ nt receive --yes --token abc --timeout 60 ${CODE} -`,
    'nt recv 4921 guitar ocean tiger',
    `nt recv --code=${CODE} out`,
    `npx nt-transfer recv ${CODE}`,
    `npm start -- recv ${CODE}`,
    `node '/opt/my tools/bin/nt.js' recv ${CODE}`,
    `On the other machine, run: \`nt recv ${CODE}\`.`,
  ])('%j', (input) => {
    expect(parseCode(input)).toEqual({
      text: CODE,
      room: { slot: '4921' },
      secret: 'guitar-ocean-tiger',
      pq: false,
      purpose: 'send',
    });
  });
});

test.each([
  [`https://nt.example/#${CODE}`, 'https://nt.example'],
  [`<HTTP://192.168.1.5:1234/#${CODE}>`, 'http://192.168.1.5:1234'],
  [`"http://[2001:db8::1]:80/files/nt/index.html?from=chat#${CODE}".`, 'http://[2001:db8::1]/files/nt'],
  [`https://page.example/#${CODE}&later=1&server=wss%3A%2F%2Fnt.example%2Fws`, 'wss://nt.example/ws'],
  [`nt recv --server nt.example:1234 ${CODE}`, 'nt.example:1234'],
  [`nt recv ${CODE} --relay='mailbox+ws://[::1]:4000/v1'`, 'mailbox+ws://[::1]:4000/v1'],
  [`nt recv --headers '{"a": "b c"}' "https://nt.example/#${CODE}"`, 'https://nt.example'],
])('%s names its server', (input, server) => {
  expect(parseCode(input)).toMatchObject({ text: CODE, server });
});

test.each([
  ['', /empty/],
  ['4921', /too few/],
  ['4921-guitar-ocean', /too few/],
  ['4921-guitar-ocean-pq', /too few/],
  [`4921${'-guitar'.repeat(17)}`, /too many/],
  ['123456789-guitar-ocean-tiger', /up to 8 digits/],
  ['492l-guitar-ocean-tiger', /start with a number/],
  ['4922-guitar-ocean-tiger', /mistyped/],
  ['4921-ocean-guitar-tiger', /mistyped/],
  ['4932-guitar-ocean-dawn', /"-pq" missing/],
  ['4921-guitar-ocaen-tiger', /Word 2 .* Did you mean "ocean"\?/],
  ['4921-gitarr-ocean-tiger', /Word 1 .* Did you mean "guitar"\?/],
  ['4921-guitar-ocean-tigers', /Word 3 .* Did you mean "tiger"\?/],
  ['4921-guitar-ocean-zzzzzzzzz', /Word 3 .* list\.$/],
  ['https://nt.example/', /link is incomplete/],
  ['https://nt.example/#4921-guitar%zz', /link is incomplete/],
  ['backup-short', /long enough secret/],
  ['x'.repeat(5000), /too long/],
])('%j is refused without being quoted', (input, message) => {
  const error = refusal(() => parseCode(input));
  expect(error).toMatchObject({ code: 'bad-code', message: expect.stringMatching(message) });
  expect(`${error.message} ${error.hint}`).not.toMatch(/49\d\d|guitar.*ocean|ocean.*tiger|short/);
});

test('any text is a code that reads back as itself, or is refused as a bad code', () => {
  const pieces = [
    'nt recv ',
    '--server ',
    'http://h/#',
    '4921',
    '-',
    ' ',
    'guitar',
    'pq',
    '%',
    '"',
    '.',
    '&',
  ];
  const unit = fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: 'binary', maxLength: 4 }));
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 12 }), (input) => {
      const { accepted, code } = refusal(() => parseCode(input));
      if (accepted) expect(accepted).toMatchObject(parseCode(accepted.text));
      else expect(code).toBe('bad-code');
    }),
    { numRuns: 3000 },
  );
});

describe('a chosen code', () => {
  test('names its room with its first part and keeps the rest secret', () => {
    expect(chooseCode('backup-correct-horse')).toEqual({
      text: 'backup-correct-horse',
      room: { name: 'backup' },
      secret: 'correct-horse',
      pq: false,
    });
  });

  test.each([
    ['backup-correct-horse', true],
    ['backup-correct-horse-pq', true],
    ['backup-correct-horse-PQ', false],
  ])('%s with pq %s is post-quantum, and says so once', (text, pq) => {
    expect(chooseCode(text, { pq })).toMatchObject({
      text: 'backup-correct-horse-pq',
      secret: 'correct-horse',
      pq: true,
    });
  });

  test.each([
    ['Backup Correct–Horse.', 'backup-correct-horse'],
    ['caf\u00e9-cr\u00e8me-br\u00fbl\u00e9e', 'cafe\u0301-cre\u0300me-bru\u0302le\u0301e'],
    ['weg-große-straße', 'WEG-GROSSE-STRASSE'],
    ["db2-it's-$ecret#1!", 'nt recv "db2-it’s-$ecret#1!"'],
    ['db2-50%&more#yet', `https://nt.example/#${encodeURIComponent('db2-50%&more#yet')}`],
  ])('chosen as %j is the one read from %j', (chosen, typed) => {
    expect(parseCode(typed)).toMatchObject(chooseCode(chosen));
  });

  test('is read by the receiver as the sender meant it, whatever its characters', () => {
    const part = fc.oneof(fc.string({ minLength: 8 }), fc.string({ unit: 'grapheme', minLength: 8 }));
    fc.assert(
      fc.property(part, part, fc.boolean(), (name, secret, pq) => {
        const { accepted } = refusal(() => chooseCode(`${name}-${secret}`, { pq }));
        fc.pre(accepted !== undefined);
        expect(parseCode(accepted.text)).toEqual(accepted);
        expect(chooseCode(accepted.text)).toEqual(accepted);
      }),
      { numRuns: 2000 },
    );
  });

  test.each([
    'backup',
    'backup-1234567',
    'backup-12345-pq',
    '7-correct-horse',
    CODE,
    'https://a-correct-horse',
  ])('cannot be %s', (text) => expect(refusal(() => chooseCode(text)).code).toBe('bad-code'));
});

test.each([
  ['4921-gui', ['4921-guide', '4921-guilt', '4921-guitar']],
  ['4921 Guitar OCE', ['4921 Guitar OCEan']],
  ['4932-guitar-ocean-dawn-', [PQ_CODE]],
  [`${CODE}-`, []],
  ['4921', []],
  ['4921-qx', []],
  ['backup-corr', []],
])('%j completes to %j', (partial, completions) => {
  expect(completeCode(partial)).toEqual(completions);
});

test.each(['(', '<', '((', '“('])(
  'a link inside a link, after %s, cannot name a second server',
  (opening) => {
    const link = `http://a.test/#${opening}http://b.test/%23${CODE}&server=lan`;
    expect(refusal(() => parseCode(link)).code).toBe('bad-code');
  },
);

test.each(['--api http://b.test', '--proxy=socks5://c.test', '--verify'])(
  'a pasted line with %s is refused, rather than read without it',
  (flag) => expect(refusal(() => parseCode(`nt recv ${flag} ${CODE}`)).message).toContain('run as a command'),
);
