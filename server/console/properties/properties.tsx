import type { Node, PropertyType } from 'coppice/client'
import { useSession, type LiveDocumentResult } from 'coppice/react'
import { Plus } from 'lucide-react'
import type { ReactNode } from 'react'
import { LiveField } from '../editors/live-field.tsx'
import { Button, Card, SelectField, TextField } from '../ui/controls.tsx'
import { Dialog, openDialog, type Answers } from '../ui/dialog.tsx'
import { Loading } from '../ui/states.tsx'
import { useStore } from '../ui/store.ts'
import { replaceBinary } from './binary-value.tsx'
import { useDrafts } from './drafts.ts'
import { definitionsOf, fieldsOf, isLiveText, type Field } from './fields.ts'
import { ValueField } from './value-field.tsx'

const propertyTypes: PropertyType[] = [
  'String',
  'Long',
  'Double',
  'Decimal',
  'Boolean',
  'Date',
  'Binary',
  'Name',
  'Path',
  'URI',
  'Reference',
  'WeakReference',
]

interface PropertiesProps {
  node: Node
  document: LiveDocumentResult
  /** What goes between the texts and the other values. */
  children: ReactNode
}

/** An editor for each property: texts are typed live, and other values wait for Save. */
export function Properties({ node, document, children }: PropertiesProps): ReactNode {
  const session = useSession()
  const drafts = useDrafts()
  const fields = fieldsOf(session, node, useStore(drafts))
  const { live, readOnly, loading } = document
  if (loading) return <Loading />

  // A pending removal is shown among the values, where it can be taken back.
  const isLive = (field: Field): boolean =>
    live !== undefined && isLiveText(field) && !drafts.find(node, field.name)
  const texts = fields.filter(isLive)
  const values = fields.filter((field) => !isLive(field))
  const takesAnyName = definitionsOf(session, node).some(({ name }) => name === '*')
  const addButton = takesAnyName && (
    <Button
      icon={Plus}
      tone="quiet"
      disabled={readOnly}
      onClick={() => openDialog(<AddPropertyDialog node={node} />)}
    >
      Add a property
    </Button>
  )

  return (
    <>
      {live && texts.length > 0 && (
        <section className="card texts" aria-label="Texts">
          {texts.map((field) => (
            <LiveField
              key={`${live.doc.guid} ${field.name}`}
              {...{ node, live, field }}
              isReadOnly={readOnly}
            />
          ))}
        </section>
      )}
      {children}
      {(values.length > 0 || takesAnyName) && (
        <Card title="Properties" actions={addButton}>
          {values.length + texts.length === 0 && (
            <p className="muted padded">
              None yet. Add a String to have a text to type in together.
            </p>
          )}
          {values.map((field) => (
            <ValueField key={field.name} node={node} field={field} isReadOnly={readOnly} />
          ))}
        </Card>
      )}
    </>
  )
}

function AddPropertyDialog({ node }: { node: Node }): ReactNode {
  const session = useSession()
  const drafts = useDrafts()

  const add = async (answer: Answers): Promise<void> => {
    const name = answer('name')
    const type = propertyTypes.find((one) => one === answer('type')) ?? 'String'
    const multiple = answer('multiple') !== ''
    if (node.hasProperty(name) || drafts.find(node, name))
      throw new Error(`The node already has a property ${name}`)
    if (type === 'Binary') return replaceBinary(session, node, { name, multiple })
    // A text must be saved before it can be typed in together.
    if (type === 'String' && !multiple) return session.transact(() => node.setProperty(name, ''))
    drafts.edit(node, name, { type, multiple, texts: [type === 'Boolean' ? 'false' : ''] })
  }

  return (
    <Dialog title="Add a property" action="Add" onSubmit={add}>
      <TextField label="Name" name="name" required />
      <SelectField label="Type" name="type" options={propertyTypes} />
      <label className="row">
        <input type="checkbox" name="multiple" /> A list of values
      </label>
    </Dialog>
  )
}
