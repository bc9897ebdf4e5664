import { formatScalar } from '../../../shared/values/convert.ts'
import { scalarsOf } from '../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import type { ExpressionNode } from './path-expression/path-expression.ts'

/** A node as the criteria of a path expression see it. Only what they ask for is read. */
export function expressionNodeOf(tree: Tree, node: NodeRecord): ExpressionNode {
  return {
    name: node.name,
    get index() {
      return tree.indexOf(node)
    },
    get hasSameNameSiblings() {
      if (node.parent === null) return false
      return tree.indexOf(node) > 1 || tree.children(node.parent, node.name).size > 1
    },
    get parent() {
      return node.parent === null ? undefined : expressionNodeOf(tree, tree.linked(node.parent))
    },
    hasProperty: (name) => node.properties.has(name),
    valuesOf(name) {
      const value = node.properties.get(name)
      return value && value.type !== 'Binary' ? scalarsOf(value).map(formatScalar) : []
    },
    *children(name) {
      const children =
        name === undefined ? tree.eachChild(node.id) : tree.childRecords(node.id, name)
      for (const child of children) yield expressionNodeOf(tree, child)
    },
  }
}
