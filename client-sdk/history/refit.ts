import type { Params } from '../../shared/protocol/requests.ts'
import { checkKind } from '../check-argument.ts'
import type { SessionState } from '../session/session-state.ts'

/** What becomes of old content that no longer fits its node types. */
export interface RefitOptions {
  /** New names of properties, by their old ones. */
  rename?: Record<string, string>
  /** With this, what does not fit is left out, and it gets a sentence for each. Without, the call fails. */
  onUnfit?: (problem: string) => void
}

/** The names of those options. */
export const refitNames = ['rename', 'onUnfit']

/** Those options as a request has them. */
export function refitting(
  { names }: SessionState,
  { rename = {}, onUnfit }: RefitOptions,
): Pick<Params<'history.recover'>, 'rename' | 'skipUnfit'> {
  checkKind(rename, 'object', 'The option "rename"')
  if (onUnfit !== undefined) checkKind(onUnfit, 'function', 'The option "onUnfit"')
  return {
    rename: Object.entries(rename).map(([from, to]) => [names.stored(from), names.stored(to)]),
    skipUnfit: onUnfit !== undefined,
  }
}

/** Passes on what the server has left out. */
export function tellOf(problems: readonly string[], { onUnfit }: RefitOptions): void {
  for (const problem of problems) onUnfit?.(problem)
}
