// The entry `coppice/tiptap`.
import { Extension, type Editor } from '@tiptap/core'
import { Plugin, PluginKey } from '@tiptap/pm/state'
import type { ThreadData } from '../../shared/comments/comments.ts'
import { InvalidArgumentError } from '../../shared/errors.ts'
import type { NewAnchor } from '../comments/node-threads.ts'
import { DrawnAnchors, type ThreadAnchor } from './drawn-anchors.ts'
import { EditorText } from './editor-text.ts'

/** What `CommentAnchors.configure` takes. */
export interface CommentAnchorsOptions {
  /** The property that the editor shows. `body` by default. */
  property: string
  /** Hears of a click in the text, with the ids of the threads that are anchored there. */
  onClick?: ((threadIds: string[]) => void) | undefined
}

declare module '@tiptap/core' {
  interface Commands<ReturnType> {
    commentAnchors: {
      /** Draws the anchors of these threads, but for the resolved ones. It does not change the document. */
      setThreads(threads: readonly ThreadData[]): ReturnType
    }
  }
}

const name = 'commentAnchors'
const key = new PluginKey<DrawnAnchors>(name)

/** Draws each anchor as a `span` with the class `coppice-anchor`, whose `data-thread` has its thread's id. */
export const CommentAnchors = Extension.create<CommentAnchorsOptions>({
  name,

  addOptions: () => ({ property: 'body', onClick: undefined }),

  addCommands() {
    const { property } = this.options
    return {
      setThreads:
        (threads) =>
        ({ tr }) => {
          const anchors = threads.flatMap(({ id, anchor, resolution }): ThreadAnchor | [] =>
            anchor?.property === property && !resolution ? { ...anchor, threadId: id } : [],
          )
          tr.setMeta(key, anchors).setMeta('addToHistory', false)
          return true
        },
    }
  },

  addProseMirrorPlugins() {
    const { onClick } = this.options
    const plugin = new Plugin<DrawnAnchors>({
      key,
      state: {
        init: () => DrawnAnchors.none,
        apply(transaction, former) {
          const drawn = transaction.docChanged ? former.withDocument(transaction.doc) : former
          const given: ThreadAnchor[] | undefined = transaction.getMeta(key)
          return given ? drawn.withAnchors(transaction.doc, given) : drawn
        },
      },
      props: {
        decorations: (state) => key.getState(state)?.decorations,
        handleClick({ state }, position) {
          const found = key.getState(state)?.decorations.find(position, position) ?? []
          onClick?.([...new Set(found.map(({ spec }) => String(spec.threadId)))])
        },
      },
    })
    return [plugin]
  },
})

/** The anchor for a thread about what is selected. Undefined if that is no text. */
export function selectedAnchor(editor: Editor): NewAnchor | undefined {
  const extension = editor.extensionManager.extensions.find((one) => one.name === name)
  if (!extension) throw new InvalidArgumentError('The editor lacks the extension CommentAnchors')
  const shown = new EditorText(editor.state.doc)
  const range = shown.rangeOf(editor.state.selection)
  return (
    range && {
      property: String(extension.options.property),
      ...range,
      quote: shown.text.slice(range.from, range.to),
    }
  )
}
