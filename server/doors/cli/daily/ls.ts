import type { Node } from '../../../../client-sdk/nodes/node.ts'
import { atOption } from '../at-flag.ts'
import { atLeast } from '../flag-values.ts'
import { write } from '../standard-output.ts'
import { readingCommand, run, type DailyOptions } from './command.ts'
import { row } from './output.ts'

interface LsOptions extends DailyOptions {
  long?: boolean
  recursive?: boolean
  depth?: number
  name?: string
}

/** `coppice ls` */
export const lsCommand = readingCommand('ls', ['/articles --long', '/ --recursive --json'])
  .description("list the paths of a node's children, in their order")
  .argument('[path]', 'the node', '/')
  .option('-l, --long', 'add the primary type and the identifier')
  .option('-r, --recursive', 'list all descendants')
  .option('--depth <levels>', 'list descendants down to this level', atLeast(1))
  .option('--name <pattern>', 'only the children whose name fits, such as "*.pdf|*.png"')
  .addOption(atOption())
  .action((path: string, options: LsOptions) =>
    run(options, async (session) => {
      const { json, long, recursive, depth = recursive ? Infinity : 1, name } = options
      const nodes = descendants(await session.getNode(path), depth, name)
      if (json) return writeAsJson(nodes)
      for await (const node of nodes) {
        await write(`${row(node.path, ...(long ? [node.primaryType, node.identifier] : []))}\n`)
      }
    }),
  )

async function* descendants(node: Node, depth: number, pattern?: string): AsyncGenerator<Node> {
  for await (const child of node.getNodes(pattern)) {
    yield child
    if (depth > 1) yield* descendants(child, depth - 1)
  }
}

/** One array, written as the nodes arrive. */
async function writeAsJson(nodes: AsyncIterable<Node>): Promise<void> {
  let isFirst = true
  for await (const { name, path, identifier, primaryType, mixinTypes } of nodes) {
    const entry = JSON.stringify({ name, path, identifier, primaryType, mixinTypes })
    await write(`${isFirst ? '[' : ',\n'}${entry}`)
    isFirst = false
  }
  await write(isFirst ? '[]\n' : ']\n')
}
