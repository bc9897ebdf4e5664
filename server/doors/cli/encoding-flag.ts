import { isAscii, isUtf8 } from 'node:buffer'
import { readFile } from 'node:fs/promises'
import { Option } from 'commander'
import { InvalidSerializedDataError } from '../../../shared/errors.ts'
import { decodeStream, decodeText, type EncodingHints } from '../../../shared/text/decode.ts'

const statedIn = '--encoding'

/** `--encoding`, for a command that reads text files. */
export function encodingOption(): Option {
  return new Option(
    '--encoding <name>',
    'the encoding of files that are not UTF-8, such as windows-1252',
  )
}

/** The text of one of several files. The flag speaks for all, so it does not count for one with UTF-8 characters. */
export async function readTextFile(path: string, encoding: string | undefined): Promise<string> {
  const bytes = await readFile(path)
  const stated = isUtf8(bytes) && !isAscii(bytes) ? undefined : encoding
  return decodeText(bytes, { stated, statedIn })
}

/** The text of a file of any size, in the encoding of that flag. */
export async function* readTextStream(
  chunks: AsyncIterable<string | Uint8Array>,
  hints: Pick<EncodingHints, 'stated' | 'declaration'>,
): AsyncGenerator<string> {
  let line = 1
  const refuse = (cause: string): Error =>
    new InvalidSerializedDataError(`The text cannot be read at line ${line}: ${cause}`)
  for await (const text of decodeStream(chunks, { ...hints, statedIn, refuse })) {
    line += text.split('\n').length - 1
    yield text
  }
}
