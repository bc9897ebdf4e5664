// Dates stay ISO 8601 text here, so that they keep the offset that they were written with.
import { parseDate } from '../values/dates.ts'
import type { JsonContainer, JsonSyntax } from './syntax-tree.ts'

const wrapped = /^\\?\/Date\((.+)\)\\?\/$/
const millisWithOffset = /^(-?\d{1,16})(?:([+-]\d\d)(\d\d))?$/
const spaceBeforeTime = /(?<=-\d\d) (?=\d\d:)/
const shortOffset = /(T[\d:.]+[+-]\d\d)(\d\d)?$/

/** The date that a string holds, bare or in `/Date(...)/`. A bare number is no date. */
export function dateInString(text: string): string | undefined {
  const inner = wrapped.exec(text)?.[1]
  return inner === undefined ? isoDate(text) : dateOf(inner)
}

/** The date of `new Date(...)`, or undefined for any other call. */
export function dateOfCall({ name, members }: JsonContainer): string | undefined {
  const isDateCall = name.toLowerCase() === 'date' && members.length === 1
  return isDateCall ? dateOf(members[0]?.value ?? null) : undefined
}

/** The date that milliseconds since 1970, or an ISO 8601 string, stand for. */
export function dateOf(value: JsonSyntax): string | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined
  const [, millis, hours, minutes] = millisWithOffset.exec(String(value)) ?? []
  if (millis === undefined) return isoDate(String(value))

  const offset = hours === undefined ? 'Z' : `${hours}:${minutes}`
  const local = new Date(Number(millis) - parseDate(`1970-01-01T00:00${offset}`))
  return Number.isNaN(local.getTime())
    ? undefined
    : isoDate(local.toISOString().replace('Z', offset))
}

function isoDate(text: string): string | undefined {
  if (text.length < 10 || text.length > 40) return undefined
  const full = text
    .replace(spaceBeforeTime, 'T')
    .replace(shortOffset, (_, start: string, minutes = '00') => `${start}:${minutes}`)
  return Number.isNaN(parseDate(full)) ? undefined : full
}
