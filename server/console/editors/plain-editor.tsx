import { standardKeymap } from '@codemirror/commands'
import { Compartment, EditorState, type Extension } from '@codemirror/state'
import { EditorView, keymap, placeholder } from '@codemirror/view'
import { useSession } from 'coppice/react'
import { useEffect, useRef, type ReactNode } from 'react'
import { yCollab, yUndoManagerKeymap } from 'y-codemirror.next'
import { UndoManager } from 'yjs'
import { nameCursors } from './cursors.ts'
import type { EditorProps } from './live-field.tsx'

const editability = new Compartment()

/** Plain text, with the others' cursors. */
export function PlainEditor({ live, name, isReadOnly }: EditorProps): ReactNode {
  const { userId } = useSession()
  const parent = useRef<HTMLDivElement>(null)
  const view = useRef<EditorView>(undefined)

  useEffect(() => {
    const text = live.text(name)
    const undoManager = new UndoManager(text)
    const stopNaming = nameCursors(live, userId)
    const editor = new EditorView({
      parent: parent.current ?? undefined,
      doc: text.toJSON(),
      extensions: [
        // Otherwise CR LF would count as one character here, and as two in the document.
        EditorState.lineSeparator.of('\n'),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': name }),
        editability.of(readOnlyIf(true)),
        keymap.of([...yUndoManagerKeymap, ...standardKeymap]),
        placeholder('Empty'),
        yCollab(text, live.awareness, { undoManager }),
      ],
    })
    view.current = editor
    return () => {
      editor.destroy()
      undoManager.destroy()
      stopNaming()
    }
  }, [live, name, userId])

  useEffect(() => {
    view.current?.dispatch({ effects: editability.reconfigure(readOnlyIf(isReadOnly)) })
  }, [live, name, userId, isReadOnly])

  return <div ref={parent} className="editor" />
}

function readOnlyIf(isReadOnly: boolean): Extension {
  return [EditorState.readOnly.of(isReadOnly), EditorView.editable.of(!isReadOnly)]
}
