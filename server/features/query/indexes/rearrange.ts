import { isRefusal } from '../../../../shared/error-at.ts'
import { ConstraintViolationError } from '../../../../shared/errors.ts'
import type { Schema } from '../../../../shared/node-types/schema.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Tree } from '../../../core/tree/tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { subtypesOf, typeIndex } from '../../../model/node-types/type-index.ts'
import {
  catalogOf,
  isOutdated,
  keptIndexes,
  removeIndex,
  startIndex,
  type Index,
} from './catalog.ts'
import { IndexWriter, type IsStaging } from './index-writer.ts'

/** Starts anew the indexes whose nodes were chosen by another hierarchy of types. */
export function restartOutdated(state: Overlay): void {
  for (const index of catalogOf(state).indexes.filter((one) => isOutdated(state, one))) {
    removeIndex(state, index.name)
    const earlier = index.isUnique ? [...(index.earlier ?? []), index.number] : undefined
    startIndex(state, { ...index, earlier })
  }
}

/**
 * For the commit that changes supertypes. The nodes that this brings under a unique index claim their
 * values at once, so that neither they nor a later save can make its rebuild fail. Throws for a duplicate.
 */
export async function followHierarchy(
  state: Overlay,
  former: Schema,
  isStaging: IsStaging,
): Promise<void> {
  const outdated = keptIndexes(state).filter((index) => isOutdated(state, index))
  const uniqueNames = outdated.filter(({ isUnique }) => isUnique).map(({ name }) => name)
  restartOutdated(state)
  for (const index of keptIndexes(state).filter(({ name }) => uniqueNames.includes(name))) {
    const covered = former.find(index.nodeType) ? subtypesOf(former, index.nodeType) : []
    for (const type of subtypesOf(schemaOf(state), index.nodeType)) {
      if (!covered.includes(type)) await addNodesOf(state, type, index, isStaging)
    }
  }
}

async function addNodesOf(
  state: Overlay,
  type: string,
  index: Index,
  isStaging: IsStaging,
): Promise<void> {
  for await (const { parts } of state.scan(typeIndex.under(type))) {
    const [, workspace = '', id = ''] = parts
    const tree = new Tree(state, workspace)
    try {
      new IndexWriter(state, tree, index, isStaging).add(tree.record(id))
    } catch (error) {
      if (!isRefusal(error)) throw error
      const breach = `content in the workspace ${workspace} would break. ${error.message}`
      throw new ConstraintViolationError(
        `${type} cannot become ${index.nodeType}, as ${breach}`,
        error,
      )
    }
  }
}
