/**
 * An equal string with memory of its own. Engines keep a slice as a view of its origin, so an
 * identifier that is remembered from each chunk of a file would keep the whole file alive.
 */
export function detach(text: string): string {
  return ` ${text}`.slice(1)
}
