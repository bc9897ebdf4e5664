/// <reference lib="esnext.disposable" preserve="true" />

/** The key that `await using` calls. Where the platform has none, it is the one that bundlers use. */
export const asyncDispose: typeof Symbol.asyncDispose =
  Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')

/** Calls a listener until it is closed. */
export interface Watch {
  close(): Promise<void>
  [asyncDispose](): Promise<void>
}

/** @internal The watch that a function ends. */
export function watchEndedBy(end: () => void | Promise<void>): Watch {
  const close = async (): Promise<void> => end()
  return { close, [asyncDispose]: close }
}
