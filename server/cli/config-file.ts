import { readFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser'
import { ConfigurationError } from '../../shared/errors.ts'
import { decodeText } from '../../shared/text/decode.ts'
import { isPath } from '../plug-ins/load-plug-in.ts'
import { settingsFrom, type Settings } from '../repository/config.ts'

/** Reads one repository's configuration: JSON, in which comments and trailing commas are allowed. */
export async function readConfigFile(path: string): Promise<Settings> {
  const bytes = await readFile(path).catch((cause: unknown) => {
    const reason = cause instanceof Error ? cause.message : String(cause)
    throw new ConfigurationError(`${path} cannot be read: ${reason}`, { cause })
  })
  const text = decodeText(bytes).normalize().replaceAll('\u00a0', ' ')

  // The parser recovers from errors without a word, except in this list.
  const errors: ParseError[] = []
  const config: unknown = parse(text, errors, { allowTrailingComma: true })
  const [first] = errors
  if (first) {
    const lines = text.slice(0, first.offset).split(/\r\n?|\n/)
    const position = `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`
    const cause = printParseErrorCode(first.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase()
    throw new ConfigurationError(`${path}, ${position}: ${cause}`)
  }
  return settingsFrom(withPathsFrom(dirname(path), config), path)
}

/** A file's own paths are relative to its folder. */
function withPathsFrom(folder: string, value: unknown, field = ''): unknown {
  if (Array.isArray(value)) return value.map((item) => withPathsFrom(folder, item, field))
  if (typeof value === 'string') {
    const isFile =
      field === 'node-types' || field === 'directory' || (field === 'module' && isPath(value))
    return isFile ? resolve(folder, value) : value
  }
  if (typeof value !== 'object' || value === null || field === 'options') return value
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [name, withPathsFrom(folder, inner, name)]),
  )
}
