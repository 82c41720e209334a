declare global {
  interface JSON {
    /** Absent in older browsers. */
    rawJSON?(text: string): unknown;
  }
}

const LONG_INTEGER = /^-?\d{16,}$/;

/** Keeps every digit of a 64-bit id, so that a person approves the very call that will run. */
export function parseJson<Value>(text: string): Value {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) => {
    const source = context?.source ?? "";
    const isRounded = LONG_INTEGER.test(source) && !Number.isSafeInteger(value);
    return (isRounded && JSON.rawJSON?.(source)) || value;
  });
}

export function prettyJson(value: unknown): string {
  return JSON.stringify(value, undefined, 2);
}

/** Undefined unless the text is a JSON object or array. */
export function structureIn(text: string): object | undefined {
  if (!/^\s*[[{]/.test(text)) return undefined;
  try {
    return parseJson<object>(text);
  } catch {
    return undefined;
  }
}
