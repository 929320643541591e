import * as v from 'valibot';

const encoder = new TextEncoder();
const decoder = new TextDecoder();

export function encodeJson(value: unknown): Uint8Array {
  return encoder.encode(JSON.stringify(value));
}

/** The value, or `undefined` when the input is not JSON of that shape. */
export function decodeJson<S extends v.GenericSchema>(
  schema: S,
  input: string | Uint8Array,
): v.InferOutput<S> | undefined {
  let value: unknown;
  try {
    value = JSON.parse(typeof input === 'string' ? input : decoder.decode(input));
  } catch {
    return undefined;
  }
  const result = v.safeParse(schema, value, { abortEarly: true });
  return result.success ? result.output : undefined;
}
