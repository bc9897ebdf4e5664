// Each ratio as a dot on a logarithmic scale, over a band that covers the ratios which would do.
import { hasTarget, isRate } from '../harness/rows.js'
import { formatBaseline, formatFigure, formatRatio, formatTarget } from './format.js'

const width = 960
const margin = 28
const plot = { left: 410, right: 750 }
const columns = { ratio: 826, target: 848 }
const headerHeight = 84
const groupHeaderHeight = 44
const rowHeight = 40

// The chart has its own background, so it stays readable on a page whose theme is not the system's.
const style = `
  svg { --paper: #ffffff; --ink: #1f2328; --faint: #59636e; --rule: #d8dee4;
        --met: #15803d; --band: #d5f2de; --missed: #c2410c }
  @media (prefers-color-scheme: dark) {
    svg { --paper: #12171e; --ink: #e6edf3; --faint: #9aa4af; --rule: #2f3742;
          --met: #4ade80; --band: #173d28; --missed: #fb923c }
  }
  text { font: 13px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: var(--ink) }
  .card { fill: var(--paper); stroke: var(--rule) }
  .title { font-size: 19px; font-weight: 600 }
  .strong { font-weight: 600 }
  .note { font-size: 11.5px; fill: var(--faint) }
  .middle { text-anchor: middle }
  .end { text-anchor: end }
  .rule { stroke: var(--rule) }
  .parity { stroke: var(--faint); stroke-dasharray: 2 3 }
  .band { fill: var(--band) }
  .target { stroke: var(--met); stroke-width: 2 }
  .met { fill: var(--met) }
  .missed { fill: var(--missed) }
  .plain { fill: var(--faint) }
  circle { stroke: var(--paper); stroke-width: 1.5 }
`

/** The results as an SVG document. Skipped rows are left out. */
export function drawChart(results) {
  const measured = results.filter(({ skip }) => !skip)
  const scale = scaleFor(measured.flatMap((result) => [result.ratio, targetRatio(result)]))
  const groups = [
    { heading: 'Rates: higher is better', rows: measured.filter(isRate) },
    { heading: 'Time and space: lower is better', rows: measured.filter((row) => !isRate(row)) },
  ]

  const shapes = []
  let top = headerHeight
  for (const group of groups.filter(({ rows }) => rows.length > 0)) {
    shapes.push(...drawGroup(group, top, scale))
    top += groupHeaderHeight + group.rows.length * rowHeight
  }

  const height = top + margin / 2
  const metCount = measured.filter(({ isMet }) => isMet).length
  const title = `Coppice against its targets: ${metCount} of ${measured.filter(hasTarget).length} met`
  const key =
    "Each dot is Coppice's figure divided by its baseline. The band is the target's range."
  const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} role="img">`,
    `<title>${title}</title>`,
    `<style>${style}</style>`,
    `<rect class="card" x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="10"/>`,
    text(margin, 44, 'title', title),
    text(margin, 66, 'note', key),
    ...shapes,
    '</svg>\n',
  ].join('\n')
}

function targetRatio({ atLeast, atMost }) {
  return atLeast ?? atMost ?? 1
}

/** A scale that holds 1 and all the ratios, with room to spare at each end. */
function scaleFor(ratios) {
  const low = Math.log10(Math.min(1, ...ratios) / 1.6)
  const high = Math.log10(Math.max(1, ...ratios) * 1.6)
  const x = (ratio) => {
    const share = (Math.log10(ratio) - low) / (high - low)
    return Math.round(plot.left + share * (plot.right - plot.left))
  }
  const multiples = high - low > 2.8 ? [1] : [1, 2, 5]
  const ticks = []
  for (let power = Math.floor(low); power <= high; power += 1) {
    ticks.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)))
  }
  return { x, ticks: ticks.filter((tick) => x(tick) >= plot.left && x(tick) <= plot.right) }
}

function drawGroup({ heading, rows }, top, scale) {
  const rowsTop = top + groupHeaderHeight
  const bottom = rowsTop + rows.length * rowHeight
  const labelY = rowsTop - 12
  const grid = scale.ticks.flatMap((tick) => [
    text(scale.x(tick), labelY, 'note middle', `${tick}×`),
    line(scale.x(tick), rowsTop - 4, scale.x(tick), bottom, tick === 1 ? 'parity' : 'rule'),
  ])
  return [
    text(margin, labelY, 'strong', heading),
    text(columns.ratio, labelY, 'note end', 'Ratio'),
    text(columns.target, labelY, 'note', 'Target'),
    line(margin, rowsTop - 4, width - margin, rowsTop - 4, 'rule'),
    ...grid,
    ...rows.flatMap((row, index) => drawRow(row, rowsTop + (index + 0.5) * rowHeight, scale)),
  ]
}

function drawRow(result, y, scale) {
  const { title, value, unit, ratio, isMet } = result
  const verdict = isMet ? 'met' : 'missed'
  const colour = hasTarget(result) ? verdict : 'plain'
  return [
    text(margin, y - 3, 'label', title.replaceAll('`', '')),
    text(margin, y + 12, 'note', `${formatFigure(value, unit)} against ${formatBaseline(result)}`),
    ...(hasTarget(result) ? drawTarget(result, verdict, y, scale) : []),
    `<circle class="${colour}" cx="${scale.x(ratio)}" cy="${y}" r="6.5"/>`,
    text(columns.ratio, y + 4, `strong end ${colour}`, formatRatio(ratio)),
    text(columns.target, y - 3, 'label', formatTarget(result)),
  ]
}

function drawTarget(result, verdict, y, scale) {
  const x = scale.x(targetRatio(result))
  const [from, to] = isRate(result) ? [x, plot.right] : [plot.left, x]
  return [
    `<rect class="band" x="${from}" y="${y - 8}" width="${to - from}" height="16"/>`,
    line(x, y - 11, x, y + 11, 'target'),
    text(columns.target, y + 12, `note ${verdict}`, verdict),
  ]
}

function text(x, y, classes, content) {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  return `<text class="${classes}" x="${x}" y="${y}">${escaped}</text>`
}

function line(x1, y1, x2, y2, classes) {
  return `<line class="${classes}" x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}"/>`
}
