/** Control characters, line separators, and the marks that reorder text. */
export const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Text from a peer, a server or a file name, as one line that can only be read. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const point = character.charCodeAt(0);
    return point > 0xff
      ? `\\u${point.toString(16).padStart(4, '0')}`
      : `\\x${point.toString(16).padStart(2, '0')}`;
  });
}
