import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { Option } from 'commander'
import type { Session } from '../../../client-sdk/session/session.ts'
import { atOption } from './at-flag.ts'
import { clientCommand, inSession, type ClientOptions } from './client-command.ts'
import { concerning, writeWhole } from './files.ts'
import { interruptible } from './interruptible.ts'
import { withProgress } from './progress.ts'

const formats = ['system-view', 'document-view', 'json', 'json-lines'] as const

type Format = (typeof formats)[number]

interface ExportOptions extends ClientOptions {
  format?: Format
  skipBinary?: boolean
  skipPolicies?: boolean
  recurse: boolean
}

/** `coppice export` */
export const exportCommand = clientCommand('export')
  .description('export a subtree as it is at one moment')
  .argument('[path]', 'the top node', '/')
  .argument('[file]', 'the file to write, or - for standard output', '-')
  .addOption(
    new Option('--format <format>', "by default after the file's ending, else system-view").choices(
      formats,
    ),
  )
  .option('--skip-binary', 'write binary values as empty ones')
  .option('--skip-policies', 'leave out the access policies')
  .option('--no-recurse', 'leave out the children')
  .addOption(atOption())
  .action((path: string, file: string, options: ExportOptions) =>
    inSession(options, async (session) => {
      const bytes = exported(session, path, options.format ?? formatOf(file), options)
      if (file === '-') return pipeline(bytes, process.stdout, { end: false })
      const chunks = interruptible(Readable.from(bytes))
      await withProgress('Exporting', undefined, (progress) =>
        concerning(file, () => writeWhole(file, progress.count(chunks))),
      )
    }),
  )

function formatOf(file: string): Format {
  if (/\.(jsonl|ndjson)$/i.test(file)) return 'json-lines'
  return /\.json$/i.test(file) ? 'json' : 'system-view'
}

function exported(
  session: Session,
  path: string,
  format: Format,
  { skipBinary, skipPolicies, recurse }: ExportOptions,
): ReadableStream<Uint8Array> {
  const options = { skipBinary, skipPolicies, noRecurse: !recurse }
  if (format === 'system-view') return session.exportSystemView(path, options)
  if (format === 'document-view') return session.exportDocumentView(path, options)
  return session.exportJSON(path, { ...options, sequence: format === 'json-lines' })
}
