import { parse, type Options } from 'csv-parse/sync'
import { csvOptions } from '../built-in-options.ts'
import type { StreamSequencer } from '../sequencer.ts'
import { Table } from './table.ts'

/** In a tie the comma loses to those that are rarer in data: `1,5;2,5` has two columns. */
const delimiters = ['\t', ';', ',', '|']
const sampleCharacters = 2 ** 16
const sampleRows = 100

/** Excel's way for a file to name its delimiter. */
const delimiterLine = /^"?sep=([^\n])"?[,;\t]*(?=\n|$)/i

/** Gives `text:table` with a node for each row and each cell of a delimited file. */
export default function csvSequencer(given: unknown): StreamSequencer {
  const options = csvOptions.parse(given)
  const reading: Options = {
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    skip_records_with_empty_values: true,
    comment: options.commentMarker,
    comment_no_infix: true,
  }
  return {
    sequence(input, output, context) {
      const table = new Table(input, output, options, context)
      const named = delimiterLine.exec(table.text)
      const text = table.text.slice(named?.[0].length)
      const delimiter = options.delimiter ?? named?.[1] ?? guessDelimiter(text, reading)
      table.node.setProperty('text:delimiter', delimiter)

      const bytes = Buffer.from(text)
      const headerRows = options.header ? 1 : 0
      const most = options.maximumLinesToRead > 0 ? options.maximumLinesToRead + headerRows : -1
      let width: number | undefined
      let hasWarned = false
      parse(bytes, {
        ...reading,
        delimiter,
        to: most,
        on_record(cells, at) {
          width ??= cells.length
          if (cells.length !== width && !hasWarned) {
            hasWarned = true
            context.problems.warning(
              `Line ${at.lines} has ${cells.length} columns, and the first row has ${width}`,
            )
          }
          table.addRow(cells)
          context.progress(at.bytes, bytes.length)
          return null
        },
      })
    },
  }
}

/** The delimiter that splits the most rows into the same number of columns. */
function guessDelimiter(text: string, reading: Options): string {
  const sample = text.slice(0, sampleCharacters)
  const scores = delimiters.map((delimiter) => {
    const rows = parse(sample, {
      ...reading,
      delimiter,
      to: sampleRows,
      skip_records_with_error: true,
    })
    const rowsByWidth = new Map<number, number>()
    for (const cells of rows) {
      // A wrong delimiter cuts quoted cells apart, and so leaves their quotes in the data.
      const hasLooseQuote = cells.some((cell) => cell.startsWith('"') !== cell.endsWith('"'))
      if (cells.length < 2) continue
      const weight = hasLooseQuote ? 0.5 : 1
      rowsByWidth.set(cells.length, (rowsByWidth.get(cells.length) ?? 0) + weight)
    }
    return Math.max(0, ...rowsByWidth.values())
  })
  const best = Math.max(...scores)
  return (best > 0 ? delimiters[scores.indexOf(best)] : undefined) ?? ','
}
