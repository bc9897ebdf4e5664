/** Whether more is better in a row. In all others less is. */
export function isRate({ unit }) {
  return unit.endsWith('/s')
}

/** Whether a row is judged, and not only shown. */
export function hasTarget({ atLeast, atMost, under }) {
  return (atLeast ?? atMost ?? under) !== undefined
}
