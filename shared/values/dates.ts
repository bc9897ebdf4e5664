const day = /(?<year>[+-]?\d{4,6})-(?<month>\d\d)-(?<day>\d\d)/.source
const time = /T(?<time>\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)(?<offset>Z|[+-]\d\d:\d\d)/.source
const isoDate = new RegExp(`^${day}(?:${time})?$`)

/**
 * The instant of an ISO 8601 date in milliseconds, or NaN. A time must have an offset, as its
 * meaning would otherwise depend on the machine. A day alone is midnight in UTC.
 */
export function parseDate(text: string): number {
  const parts = isoDate.exec(text)?.groups
  if (!parts) return Number.NaN

  const midnight = new Date(0)
  const month = Number(parts.month) - 1
  midnight.setUTCFullYear(Number(parts.year), month, Number(parts.day))
  if (midnight.getUTCMonth() !== month) return Number.NaN

  const sinceMidnight = Date.parse(`1970-01-01T${parts.time ?? '00:00'}${parts.offset ?? 'Z'}`)
  return new Date(midnight.getTime() + sinceMidnight).getTime()
}
