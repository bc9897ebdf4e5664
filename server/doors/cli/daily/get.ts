import { Binary } from '../../../../client-sdk/nodes/binary.ts'
import { Node } from '../../../../client-sdk/nodes/node.ts'
import type { Property } from '../../../../client-sdk/nodes/property.ts'
import { atOption } from '../at-flag.ts'
import { write } from '../standard-output.ts'
import { readingCommand, run, type DailyOptions } from './command.ts'
import { jsonValueOf, print, row } from './output.ts'

/** `coppice get` */
export const getCommand = readingCommand('get', [
  '/articles/first --json',
  '/articles/first title',
  '/files/logo.png/jcr:content/jcr:data > logo.png',
])
  .description("print a node's properties, or the value of one")
  .argument('<path>', 'a node or a property')
  .argument('[property]', "one of the node's properties")
  .addOption(atOption())
  .action((path: string, name: string | undefined, options: DailyOptions) =>
    run(options, async (session) => {
      const item =
        name === undefined
          ? await session.getItem(path)
          : (await session.getNode(path)).getProperty(name)
      if (item instanceof Node) return printNode(item, options)
      if (!options.json) return writeValue(item)
      return print(options, { name: item.name, path: item.path, ...describe(item) })
    }),
  )

function describe(property: Property): { type: string; value: unknown } {
  return { type: property.type, value: jsonValueOf(property) }
}

function printNode(node: Node, options: DailyOptions): Promise<void> {
  const { name, path, identifier, primaryType, mixinTypes } = node
  const entries = node.getProperties().map((one) => [one.name, describe(one)] as const)
  const properties = Object.fromEntries(entries)
  const lines = entries.map(([key, { type, value }]) => row(key, type, JSON.stringify(value)))
  return print(options, { name, path, identifier, primaryType, mixinTypes, properties }, lines)
}

/** The value itself, for a pipe: a binary's bytes, or a line for each value. */
async function writeValue(property: Property): Promise<void> {
  if (property.type === 'Binary') {
    const binaries = [property.value].flat().filter((value) => value instanceof Binary)
    for (const binary of binaries) for await (const chunk of binary.stream()) await write(chunk)
    return
  }
  for (const text of property.getStrings()) {
    const shown = process.stdout.isTTY ? text.replace(/[^\t\r\n]+/g, (part) => row(part)) : text
    await write(`${shown}\n`)
  }
}
