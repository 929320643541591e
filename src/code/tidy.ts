/** Quotes of any language, and the invisible characters that chat programs slip into text. */
const IGNORED = /[\p{Quotation_Mark}`´\p{Default_Ignorable_Code_Point}]/gu;
const SEPARATORS = /[\s\p{Dash}\p{Cc}]+/gu;

/**
 * Removes what retyping or pasting changes: case, quotes, the kind of dash or space, a closing full stop.
 * Both sides tidy a code, and tidying it again changes nothing.
 */
export function tidy(text: string): string {
  const bare = (form: string): string => form.replace(IGNORED, '').normalize('NFKC');
  // Through upper case, so that ß and SS, or σ and ς, are the same.
  const folded = bare(text).toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ');
  return bare(folded)
    .replace(SEPARATORS, '-')
    .replace(/^-|[-.。]+$/g, '');
}
