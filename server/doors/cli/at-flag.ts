import { InvalidArgumentError, Option } from 'commander'
import { formsFor, parseWhen, whenForms } from '../../support/parse-when.ts'

/** `--at`, with which a command's session is one on the past. */
export function atOption(): Option {
  return new Option('--at <when>', `read the past, as of ${whenForms}`).argParser((text) => {
    const when = parseWhen(text)
    if (when === undefined) throw new InvalidArgumentError(`Give ${formsFor(text)}.`)
    return when
  })
}
