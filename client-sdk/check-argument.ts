import { InvalidArgumentError } from '../shared/errors.ts'

/**
 * Throws unless an argument is of the kind that the types promise, for callers without types.
 * `what` starts the message, as in "A listener".
 */
export function checkKind(
  value: unknown,
  kind: 'string' | 'function' | 'object',
  what: string,
): void {
  if (typeof value === kind && value !== null && !Array.isArray(value)) return
  throw new InvalidArgumentError(`${what} must be ${kind === 'object' ? 'an' : 'a'} ${kind}`)
}

/** Throws unless a listener is given for one of the events. */
export function checkListener(event: string, listener: unknown, events: readonly string[]): void {
  checkKind(listener, 'function', 'A listener')
  if (!events.includes(event)) {
    throw new InvalidArgumentError(`There is no event "${event}", only ${events.join(', ')}`)
  }
}

/** Throws unless options are an object with no other fields, since passing over one could do harm. */
export function checkOptions(options: object, known: readonly string[], what: string): void {
  checkKind(options, 'object', `${what}'s options`)
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || known.includes(name)) continue
    throw new InvalidArgumentError(`${what} has no option "${name}", only ${known.join(', ')}`)
  }
}
