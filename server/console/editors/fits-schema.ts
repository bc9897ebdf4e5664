// The binding between Yjs and ProseMirror cannot show elements that its schema lacks, and an edit
// removes unknown attributes from the shared document. So another application's rich text is checked
// before an editor touches it.
import type { MarkType, Node, NodeType, Schema } from '@tiptap/pm/model'
import * as Y from 'yjs'

/** Whether an editor with this schema would keep all of a fragment. */
export function fitsSchema(fragment: Y.XmlFragment, schema: Schema): boolean {
  try {
    return childrenOf(fragment, schema).every((node) => node.type.isInGroup('block'))
  } catch (error) {
    // This is also how ProseMirror refuses a type or its content.
    if (error instanceof RangeError) return false
    throw error
  }
}

function childrenOf(parent: Y.XmlFragment, schema: Schema): Node[] {
  return parent.toArray().flatMap((child) => {
    if (child instanceof Y.XmlText) return runsOf(child, schema)
    if (!(child instanceof Y.XmlElement)) throw new RangeError('It is no element')
    const attributes = child.getAttributes()
    const children = childrenOf(child, schema)
    const node = schema.node(child.nodeName, attributes, children)
    checkAttributes(node.type, attributes)
    return node
  })
}

function runsOf(text: Y.XmlText, schema: Schema): Node[] {
  const runs: { insert: unknown; attributes?: Record<string, object> }[] = text.toDelta()
  return runs.map(({ insert, attributes = {} }) => {
    if (typeof insert !== 'string') throw new RangeError('It is no text')
    const marks = Object.entries(attributes).map(([name, values]) => {
      const type = schema.marks[name]
      if (!type) throw new RangeError(`There is no mark ${name}`)
      checkAttributes(type, values)
      return type.create(values)
    })
    return schema.text(insert, marks)
  })
}

function checkAttributes({ spec }: NodeType | MarkType, attributes: object): void {
  const unknown = Object.keys(attributes).find((name) => !Object.hasOwn(spec.attrs ?? {}, name))
  if (unknown !== undefined) throw new RangeError(`There is no attribute ${unknown}`)
}
