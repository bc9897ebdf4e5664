import { InvalidArgumentError, ItemExistsError } from '../../shared/errors.ts'
import { rootId } from '../../shared/names.ts'
import type { PropertyState } from '../../shared/values/typed-value.ts'
import type { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { Table } from '../store/table.ts'
import { nodes } from '../tree/node-record.ts'

/** The form of a workspace's or a repository's name. It is safe in a URL and as a folder name. */
export const plainName = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_. -]{0,99}$/u

// Roles name workspaces in any letter case, so no two workspaces may differ only in that.
const workspaces = new Table<{ name: string }>('workspaces')

/** Whether a workspace has exactly this name. */
export function workspaceExists(state: State, name: string): boolean {
  return plainName.test(name) && state.get(workspaces.at(name.toLowerCase()))?.name === name
}

/** The names of all workspaces, sorted. */
export async function listWorkspaces(state: State): Promise<string[]> {
  const names: string[] = []
  for await (const { value } of state.scan(workspaces.under())) names.push(value.name)
  return names.sort()
}

/** Creates a workspace with an empty root. The root is there from revision 0, with no event. */
export function createWorkspace(state: Overlay, name: string): void {
  if (!plainName.test(name)) {
    const rule = 'use up to 100 letters, digits, spaces, dots, dashes and underscores'
    throw new InvalidArgumentError(`${JSON.stringify(name)} cannot name a workspace: ${rule}`)
  }
  const existing = state.get(workspaces.at(name.toLowerCase()))
  if (existing) throw new ItemExistsError(`The workspace ${existing.name} exists already`)

  state.put(workspaces.at(name.toLowerCase()), { name })
  state.put(nodes.at(name, rootId), {
    id: rootId,
    parent: null,
    name: '',
    order: '',
    placedRevision: 0,
    revision: 0,
    properties: new Map<string, PropertyState>([
      ['jcr:primaryType', { type: 'Name', value: 'nt:unstructured', revision: 0 }],
    ]),
  })
}
