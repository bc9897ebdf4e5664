import type { Node, NodeType, PropertyDefinition, Session } from 'coppice/client'
import { useSession } from 'coppice/react'
import { useState, type ReactNode } from 'react'
import { go, linkTo } from '../shell/route.ts'
import { SelectField, TextField } from '../ui/controls.tsx'
import { Dialog, type Answers } from '../ui/dialog.tsx'
import { splitList } from '../ui/format.ts'

/** Files come by upload, and the repository's own types by its own doing. */
const builtInChoices = ['nt:unstructured', 'nt:folder']

/** Asks for a child's name, its type, and the properties that it must have. */
export function AddNodeDialog({ parent }: { parent: Node }): ReactNode {
  const session = useSession()
  // The dialog stays open if someone removes the parent, which then has no path.
  const [parentPath] = useState(() => parent.path)
  const [choices] = useState(() => childTypesOf(session, parent))
  const [type, setType] = useState(choices[0])
  const required = type?.getPropertyDefinitions().filter(mustBeGiven) ?? []

  const add = async (answer: Answers): Promise<void> => {
    const properties = Object.fromEntries(
      required.map(({ name, multiple }) => {
        const text = answer(`property ${name}`)
        return [name, multiple ? splitList(text) : text]
      }),
    )
    const child = await session.transact(() =>
      parent.addNode(answer('name'), type?.name, properties),
    )
    go(linkTo('content', child.path))
  }

  return (
    <Dialog title={`Add a node to ${parentPath}`} action="Add" onSubmit={add}>
      <TextField label="Name" name="name" required />
      <SelectField
        label="Type"
        options={choices.map(({ name }) => name)}
        value={type?.name}
        onChange={(event) => setType(choices.find(({ name }) => name === event.target.value))}
      />
      {required.map(({ name, requiredType = 'String', multiple }) => (
        <TextField
          key={name}
          label={name}
          name={`property ${name}`}
          hint={multiple ? `${requiredType} values, with commas between them` : requiredType}
          required
        />
      ))}
    </Dialog>
  )
}

function mustBeGiven(definition: PropertyDefinition): boolean {
  return definition.mandatory === true && !definition.autoCreated && !definition.protected
}

/** The types that the parent takes, its default one first. */
export function childTypesOf({ workspace: { nodeTypes } }: Session, parent: Node): NodeType[] {
  const definitions = [parent.primaryType, ...parent.mixinTypes]
    .flatMap((name) => nodeTypes.getNodeType(name).getChildNodeDefinitions())
    .filter((definition) => !definition.protected)
  const isDefault = ({ name }: NodeType): boolean =>
    definitions.some(({ defaultPrimaryType }) => defaultPrimaryType === name)
  const isTaken = (type: NodeType): boolean =>
    definitions.some(({ requiredPrimaryTypes = [] }) =>
      requiredPrimaryTypes.every((name) => type.isNodeType(name)),
    )
  return nodeTypes
    .getPrimaryNodeTypes()
    .filter(({ name }) => builtInChoices.includes(name) || !/^(nt|coppice):/.test(name))
    .filter((type) => !type.isAbstract() && isTaken(type))
    .sort((a, b) => Number(isDefault(b)) - Number(isDefault(a)) || a.name.localeCompare(b.name))
}
