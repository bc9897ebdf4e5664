// Other Yjs servers take any text as the name of a room. Every valid path is a room's name already, so
// a step that is no node's name goes into Coppice's own namespace, where no application has its names.
import { escapeName, identifierPattern, nameProblem, prefixOf } from './names.ts'
import { joinPath } from './paths.ts'

const index = /\[[1-9]\d{0,14}\]$/

/** What the path of a room depends on, and only for a step with a registered prefix. */
export interface RoomSurroundings {
  isRegistered(prefix: string): boolean
  exists(path: string): boolean | Promise<boolean>
}

/** The absolute path, or `[identifier]`, of a room's node. The node need not exist. */
export async function resolveRoom(room: string, surroundings: RoomSurroundings): Promise<string> {
  const relative = room.replace(/^\/+/, '')
  const isInBrackets = relative.startsWith('[') && relative.endsWith(']')
  if (isInBrackets && identifierPattern.test(relative.slice(1, -1))) return relative

  const steps = relative.split('/')
  if (steps.at(-1) === '') steps.pop()
  let path = '/'
  let mayExist = true
  for (const step of steps) {
    const [literal, escaped] = [joinPath(path, step), joinPath(path, escapeStep(step))]
    const name = step.replace(index, '')
    const prefix = prefixOf(name)
    const isName = step === '.' || step === '..' || nameProblem(name) === undefined
    if (!isName || (prefix !== '' && !surroundings.isRegistered(prefix))) {
      path = escaped
    } else if (prefix === '' || !mayExist || (await surroundings.exists(literal))) {
      path = literal
    } else {
      // The room may be older than its prefix, and must not lose its node to that.
      mayExist = await surroundings.exists(escaped)
      path = mayExist ? escaped : literal
    }
  }
  return path
}

/** Reads a step of a room's name from a URL or a file's name. Few encode theirs, so a percent sign may be just that. */
export function decodeStep(step: string): string {
  try {
    return decodeURIComponent(step)
  } catch {
    return step
  }
}

/** No other step gives a lone percent sign. */
function escapeStep(step: string): string {
  return `coppice:${step === '' ? '%' : escapeName(step)}`
}
