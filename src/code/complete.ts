import { passesCheck } from './check.js';
import { ALL_TAGS, tagParts, withoutTags } from './code.js';
import { MIN_WORDS } from './issued.js';
import { findWord, WORDS } from './words.js';

/**
 * The ways to finish the word being typed, each as the whole line. Only issued codes are completed.
 * Words are not narrowed down by the check, which would then no longer catch a wrong one.
 */
export function completeCode(partial: string): string[] {
  const [slot = '', ...typed] = partial
    .trimStart()
    .toLowerCase()
    .split(/[\s-]+/);
  const begun = typed.pop();
  if (!/^\d+$/.test(slot) || begun === undefined) return [];

  const { parts, purpose } = withoutTags(typed);
  const words = parts.map((word) => findWord(word) ?? -1);
  const fitting = ALL_TAGS.filter(
    (tags) => words.length >= MIN_WORDS && passesCheck({ slot, words, ...tags }),
  );
  const tags = fitting.map((tags) => tagParts(tags).slice(tagParts({ purpose }).length).join('-'));
  const endings = [...tags.filter(Boolean), ...(begun === '' ? [] : WORDS)];
  return endings.filter((word) => word.startsWith(begun)).map((word) => partial + word.slice(begun.length));
}
