import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { Command, Option } from 'commander'
import type { Session } from '../../../client-sdk/session/session.ts'
import { parseCnd } from '../../../shared/cnd/parse-cnd.ts'
import { InvalidArgumentError } from '../../../shared/errors.ts'
import { Schema } from '../../../shared/node-types/schema.ts'
import type { TypeFile } from '../../operations/typescript/schema-of-files.ts'
import { writeDeclarations } from '../../operations/typescript/write-declarations.ts'
import { inSession, type ClientOptions } from './client-command.ts'
import { readTextFile } from './encoding-flag.ts'
import { concerning } from './files.ts'

interface GenerateOptions extends ClientOptions {
  out?: string
  check?: boolean
  package: string
  encoding?: string
}

/** `coppice types generate`. `--encoding` and the flags that name a server are those of `coppice types`. */
export const generateCommand = new Command('generate')
  .description(
    'write TypeScript for the types of CND files; without files, for the registered ones',
  )
  .argument('[files...]', 'CND files, in any order; they need no server')
  .option('--out <file>', 'write to a file, such as src/node-types.d.ts')
  .option('--check', 'write nothing, and fail unless the file of --out is up to date')
  .addOption(
    new Option('--package <name>', 'the package that the program imports')
      .choices(['coppice', 'coppice-client'])
      .default('coppice'),
  )
  .configureHelp({ showGlobalOptions: true })
  .action(async (files: string[], _options: unknown, command: Command) => {
    const options = command.optsWithGlobals<GenerateOptions>()
    const { out, check, encoding } = options
    if (check && out === undefined) throw new InvalidArgumentError('--check needs --out')
    if (out !== undefined && !/\.[cm]?ts$/.test(out)) {
      throw new InvalidArgumentError(`${out}: The file of --out must end in .ts`)
    }

    const schema = await (files.length > 0
      ? readSchema(files, encoding)
      : inSession(options, fetchSchema))
    const source = writeDeclarations(schema, `${options.package}/client`)
    if (out === undefined) process.stdout.write(source)
    else await concerning(out, () => (check ? checkFile(out, source) : write(out, source)))
  })

async function readSchema(paths: string[], encoding: string | undefined): Promise<Schema> {
  const files: TypeFile[] = []
  for (const path of paths) {
    const types = await concerning(path, async () => parseCnd(await readTextFile(path, encoding)))
    files.push({ path, ...types })
  }
  // It brings a part of the server with it, which the other commands should not wait for.
  const { schemaOfFiles } = await import('../../operations/typescript/schema-of-files.ts')
  return schemaOfFiles(files, (message) => process.stderr.write(`coppice: ${message}\n`))
}

async function fetchSchema({ workspace }: Session): Promise<Schema> {
  const nodeTypes = workspace.nodeTypes.getAllNodeTypes().map(({ definition }) => definition)
  return new Schema({ namespaces: {}, nodeTypes })
}

async function write(path: string, source: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
  await writeFile(path, source)
}

async function checkFile(path: string, source: string): Promise<void> {
  // Git may have checked the file out with Windows line ends.
  const present = (await readFile(path, 'utf8')).replaceAll('\r\n', '\n')
  if (present === source) return
  throw new InvalidArgumentError('It is out of date. Run the command without --check.')
}
