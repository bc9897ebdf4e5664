// Readers of the values of flags.
import { InvalidArgumentError } from 'commander'

/** Collects the values of a flag that may be repeated. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

/** Collects the values of a flag that may be repeated, or list them with commas. */
export function listed(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(',').map((one) => one.trim())]
}

/** Reads a flag's value as a whole number. */
export function atLeast(least: number): (text: string) => number {
  return (text) => {
    const number = Number(text)
    if (/^\d+$/.test(text) && Number.isSafeInteger(number) && number >= least) return number
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`)
  }
}
