import { expect, test } from 'vitest';
import { reloadWarning } from '../../src/web/saving/iphone.js';

test.each([
  ['iPhone', 5, 6e8, true],
  ['iPhone', 5, null, true],
  ['iPhone', 5, 1e8, false],
  ['Macintosh', 5, 6e8, true],
  ['Macintosh', 0, 6e8, false],
])('%s with %d touch points, holding %s bytes, is warned: %s', (userAgent, maxTouchPoints, bytes, warned) => {
  expect(reloadWarning(bytes, { userAgent, maxTouchPoints }) !== undefined).toBe(warned);
});
