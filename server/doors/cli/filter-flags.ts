import { InvalidArgumentError, type Command } from 'commander'
import { eventTypes, type EventType } from '../../../shared/events.ts'
import { listed } from './flag-values.ts'

/** The flags that pick events. */
export interface FilterOptions {
  types?: EventType[]
  nodeTypes?: string[]
  shallow?: boolean
}

/** Gives a command those flags. */
export function withFilterFlags(command: Command): Command {
  return command
    .option('--types <types>', `only these: ${eventTypes.join(', ')}`, parseTypes)
    .option('--node-types <names>', 'only events about nodes of these types', listed)
    .option('--shallow', 'only the node itself, and the coming and going of its children')
}

function parseTypes(text: string, earlier: EventType[] = []): EventType[] {
  const types = listed(text).map((name) => {
    const type = eventTypes.find((one) => one === name)
    if (!type) throw new InvalidArgumentError(`The types are ${eventTypes.join(', ')}.`)
    return type
  })
  return [...earlier, ...types]
}
