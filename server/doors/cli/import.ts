import { open, stat } from 'node:fs/promises'
import { basename, dirname, resolve } from 'node:path'
import { Option } from 'commander'
import type { Session } from '../../../client-sdk/session/session.ts'
import { InvalidArgumentError } from '../../../shared/errors.ts'
import { escapeName } from '../../../shared/names.ts'
import { xmlDeclaration } from '../../../shared/text/decode.ts'
import { uuidBehaviors, type UuidBehavior } from '../../../shared/transfer/portable-node.ts'
import { clientCommand, inSession, type ClientOptions } from './client-command.ts'
import { encodingOption, readTextStream } from './encoding-flag.ts'
import { concerning } from './files.ts'
import { importFiles, nodeNameOf } from './import-folder.ts'
import { withProgress } from './progress.ts'

interface ImportOptions extends ClientOptions {
  format?: 'xml' | 'json' | 'file'
  uuidBehavior: UuidBehavior
  skipPolicies?: boolean
  name?: string
  dates?: boolean
  encoding?: string
}

/** `coppice import` */
export const importCommand = clientCommand('import')
  .description('import an XML or JSON file of any size, or a folder of files, all or nothing')
  .argument('<file>', 'the file or folder, or - for standard input')
  .argument('[path]', 'the node to import it below', '/')
  .addOption(
    new Option(
      '--format <format>',
      'by default json for .json, .jsonl and .ndjson, else xml; file stores it as it is',
    ).choices(['xml', 'json', 'file']),
  )
  .addOption(
    new Option('--uuid-behavior <behavior>', 'what to do when an identifier is in use')
      .choices(uuidBehaviors)
      .default('throw'),
  )
  .option('--name <name>', 'the name of the top node')
  .option('--skip-policies', "leave out the file's access policies")
  .option('--dates', 'take JSON strings that are ISO 8601 dates for dates')
  .addOption(encodingOption())
  .action((file: string, path: string, options: ImportOptions) =>
    inSession(options, async (session) => {
      await concerning(file, () => importFile(session, file, path, options))
      process.stdout.write(`Imported ${file} into ${path}\n`)
    }),
  )

async function importFile(
  session: Session,
  file: string,
  path: string,
  {
    format = /\.(json|jsonl|ndjson)$/i.test(file) ? 'json' : 'xml',
    uuidBehavior,
    skipPolicies,
    dates,
    encoding,
    name = folderNameOf(file),
  }: ImportOptions,
): Promise<void> {
  if (file !== '-' && (format === 'file' || (await stat(file)).isDirectory())) {
    if (encoding !== undefined) {
      throw new InvalidArgumentError(
        '--encoding is for XML and JSON, not for files that are stored as they are',
      )
    }
    return importFiles(
      session,
      { path: file, name: name ?? nodeNameOf(basename(resolve(file))) },
      path,
    )
  }
  if (format === 'file')
    throw new InvalidArgumentError('A file that is stored as it is must be named')

  const { workspace } = session
  const handle = file === '-' ? undefined : await open(file)
  try {
    await withProgress('Importing', (await handle?.stat())?.size, (progress) => {
      const bytes = progress.count(handle?.createReadStream() ?? process.stdin)
      const declaration = format === 'xml' ? xmlDeclaration : undefined
      const source = readTextStream(bytes, { stated: encoding, declaration })
      const options = { uuidBehavior, name, skipPolicies }
      if (format === 'json') return workspace.importJSON(path, source, { ...options, dates })
      return workspace.importXML(path, source, options)
    })
  } finally {
    await handle?.close()
  }
}

/** FileVault's `.content.xml` describes the node that its folder names: `_cq_dialog` is `cq:dialog`. */
function folderNameOf(file: string): string | undefined {
  const folder = basename(dirname(resolve(file)))
  if (basename(file) !== '.content.xml' || folder === 'jcr_root') return undefined
  const [, prefix, localName = folder] = /^_([^_]+)_(.+)$/.exec(folder) ?? []
  return prefix === undefined ? escapeName(localName) : `${prefix}:${escapeName(localName)}`
}
