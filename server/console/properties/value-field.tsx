import type { Node } from 'coppice/client'
import { Plus, Trash2, Undo2, X } from 'lucide-react'
import type { ReactNode } from 'react'
import { IconButton } from '../ui/controls.tsx'
import { BinaryValue } from './binary-value.tsx'
import { isSame, useDrafts, writtenOf } from './drafts.ts'
import type { Field } from './fields.ts'
import { ValueInput } from './value-input.tsx'

interface ValueFieldProps {
  node: Node
  field: Field
  isReadOnly: boolean
}

/** One property that is not typed live, with its pending change. */
export function ValueField({ node, field, isReadOnly }: ValueFieldProps): ReactNode {
  const { name, definition } = field
  const drafts = useDrafts()
  const draft = drafts.find(node, name)
  const saved = writtenOf(node, name)
  const shown = draft ? draft.mine : saved
  const { type, multiple } = shown ?? field
  const texts = shown?.texts ?? []
  const isFixed = isReadOnly || definition?.protected === true

  const write = (next: readonly string[]): void => {
    // Emptying a field that the type declares removes its property. The field stays.
    const isCleared = multiple ? next.length === 0 : next[0] === ''
    const removes = isCleared && definition?.name === name
    drafts.edit(node, name, removes ? undefined : { type, multiple, texts: next })
  }
  const input = (position: number): ReactNode => (
    <ValueInput
      field={{ ...field, type }}
      label={multiple ? `${name} ${position + 1}` : name}
      text={texts[position] ?? ''}
      isFixed={isFixed}
      onChange={(text) => write(multiple ? texts.with(position, text) : [text])}
    />
  )
  const list = (
    <div className="chips">
      {texts.map((_, position) => (
        <span key={position} className="list-value">
          {input(position)}
          <IconButton
            icon={X}
            label={`Remove value ${position + 1} of ${name}`}
            disabled={isFixed}
            onClick={() => write(texts.toSpliced(position, 1))}
          />
        </span>
      ))}
      <IconButton
        icon={Plus}
        label={`Add a value to ${name}`}
        disabled={isFixed}
        onClick={() => write([...texts, type === 'Boolean' ? 'false' : ''])}
      />
    </div>
  )

  return (
    <div className={`value-field ${draft ? 'pending' : ''}`}>
      <div className="name">
        {name}
        <small>{multiple ? `${type} list` : type}</small>
      </div>
      <div>
        {type === 'Binary' && <BinaryValue node={node} field={field} isFixed={isFixed} />}
        {type !== 'Binary' && (multiple ? list : input(0))}
        {draft && !draft.mine && <small>Removed when you save</small>}
        {draft && !isSame(draft.base, saved) && (
          <small className="warn">Someone else has changed this meanwhile</small>
        )}
      </div>
      {draft && (
        <IconButton icon={Undo2} label={`Revert ${name}`} onClick={() => drafts.drop(draft)} />
      )}
      {!draft && saved && !isFixed && !definition?.mandatory && (
        <IconButton
          icon={Trash2}
          label={`Remove ${name}`}
          onClick={() => drafts.edit(node, name, undefined)}
        />
      )}
    </div>
  )
}
