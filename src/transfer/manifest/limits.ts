import { NtError } from '../../base/errors.js';

/** Files, folders and links in one offer. */
const MAX_ENTRIES = 4_000_000;
/** Bounds the memory that a sender can take before its offer is accepted. */
export const MAX_MANIFEST_BYTES = 512 * 1024 * 1024;
/** Folders around an entry. */
export const MAX_DEPTH = 1000;
/** The 255 UTF-16 units that Windows and macOS allow take up to 765 bytes of UTF-8. */
export const MAX_NAME_BYTES = 1024;
export const MAX_TARGET_BYTES = 4096;
/** Different names before a `..` in the targets of all links. Each is remembered, and one target can hold a thousand. */
export const MAX_CLIMBED_NAMES = 100_000;
/** A path within the offer, in UTF-16 units. No system takes a longer one. */
export const MAX_PATH_LENGTH = 32_767;
const MAX_TEXT_BYTES = 16 * 1024 * 1024;

export function pastLimit(subject: string, limit: number, unit: string, hint?: string): NtError {
  return new NtError('limit', `${subject} is past the limit of ${limit.toLocaleString('en')} ${unit}.`, {
    hint,
  });
}

export function checkEntryCount(count: number): void {
  if (count <= MAX_ENTRIES) return;
  throw pastLimit('The offer', MAX_ENTRIES, 'entries', 'Send it in several goes, or pipe it through tar.');
}

export function checkTextSize(bytes: number): void {
  if (bytes > MAX_TEXT_BYTES) throw pastLimit('The text', MAX_TEXT_BYTES, 'bytes', 'Send it as a file.');
}
