import { v7 as newIdentifier } from 'uuid'
import {
  initialProperties,
  updatesForMixin,
  type Creation,
} from '../../shared/node-types/initial-values.ts'
import { mixinsOf, type Schema } from '../../shared/node-types/schema.ts'
import type { TypedValue } from '../../shared/values/typed-value.ts'
import type { Commit } from '../commit/commit.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import { schemaOf } from './stored-schema.ts'

/** A node to create. The repository picks an identifier if there is none. */
export interface NodeOutline {
  readonly id?: string
  readonly parent: string | null
  readonly name: string
  readonly type: string
  readonly properties?: Record<string, TypedValue>
}

/** Creates nodes and changes their mixins, with the properties that their types bring along. */
export class TypedEditor {
  readonly tree: TreeEditor
  readonly schema: Schema
  readonly #commit: Commit

  constructor(commit: Commit, workspace: string) {
    this.tree = commit.tree(workspace)
    this.schema = schemaOf(commit.state)
    this.#commit = commit
  }

  add({ id = newIdentifier(), parent, name, type, properties = {} }: NodeOutline): NodeRecord {
    const initial = initialProperties(this.schema.effective(type), this.#creation(id))
    return this.tree.add({
      id,
      parent,
      name,
      properties: [...initial, ...Object.entries(properties)],
    })
  }

  /** Does nothing if the node has the mixin already, or lacks it already. */
  setMixin(id: string, change: { mixin: string; isAdded: boolean }): void {
    const node = this.tree.linked(id)
    const isSettled = change.isAdded
      ? this.schema.typeOf(node).includes(change.mixin)
      : !mixinsOf(node).includes(change.mixin)
    if (isSettled) return
    for (const [name, value] of updatesForMixin(this.schema, node, change, this.#creation(id))) {
      this.tree.setProperty(id, name, value)
    }
  }

  #creation(identifier: string): Creation {
    return { identifier, userId: this.#commit.author.userId, date: this.#commit.date }
  }
}
