import { hasTarget } from '../harness/rows.js'

const threeDigits = new Intl.NumberFormat('en', {
  minimumSignificantDigits: 3,
  maximumSignificantDigits: 3,
})

/** A number to three significant digits, which is more than any two runs agree on. */
export function formatNumber(value) {
  return threeDigits.format(value)
}

/** A figure with its unit. */
export function formatFigure(value, unit) {
  return `${formatNumber(value)}${unit.startsWith('/') ? '' : ' '}${unit}`
}

/** A ratio to a baseline. */
export function formatRatio(ratio) {
  return `${formatNumber(ratio)} ×`
}

/** A row's target. */
export function formatTarget(row) {
  if (!hasTarget(row)) return 'none'
  const { atLeast, atMost, under, unit } = row
  if (under !== undefined) return `< ${under} ${unit}`
  return atLeast === undefined ? `≤ ${atMost} ×` : `≥ ${atLeast} ×`
}

/** A result's baseline, with its name. */
export function formatBaseline({ baseline, unit }) {
  return `${formatFigure(baseline.value, unit)} (${baseline.name})`
}
