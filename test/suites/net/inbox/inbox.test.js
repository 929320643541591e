// `npm run bench:inbox` in small.
import { expect, onTestFinished, test } from 'vitest';
import { soak } from './soak.js';

test('an inbox behind a NAT takes every file of its contacts through a restart of the server and a cut', async () => {
  const { missing, damaged, files } = await soak({ contacts: 3, filesEach: 6, faults: 2 }, onTestFinished);
  expect({ missing, damaged }).toEqual({ missing: [], damaged: [] });
  expect(files).toBeGreaterThanOrEqual(18);
});
