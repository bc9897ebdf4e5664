import { parseDate } from '../../shared/values/dates.ts'

/** What a moment is written as. It completes "Give". */
export const whenForms = 'a revision, or an ISO 8601 date such as 2026-05-01T15:00:00Z'

/** What to give in the place of a text that is no moment. It completes "Give". */
export function formsFor(text: string): string {
  const lacksZone = !Number.isNaN(parseDate(`${text}Z`))
  return lacksZone ? `a time with its time zone, such as ${text}Z or ${text}+02:00` : whenForms
}

/** A revision or a date, as a URL or a command line has it. Undefined if it is neither. */
export function parseWhen(text: string): number | Date | undefined {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  const time = parseDate(text)
  return Number.isNaN(time) ? undefined : new Date(time)
}
