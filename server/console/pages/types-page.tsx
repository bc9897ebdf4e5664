import type { ChildDefinition, NodeType, PropertyDefinition } from 'coppice/client'
import { useSession } from 'coppice/react'
import { writeCnd } from 'coppice/util'
import { Plus, Search, Shapes } from 'lucide-react'
import { useReducer, useState, type ReactNode } from 'react'
import { go, linkTo } from '../shell/route.ts'
import { Button, Card, IconButton, Table } from '../ui/controls.tsx'
import { Dialog, openDialog, type Answers } from '../ui/dialog.tsx'
import { Empty } from '../ui/states.tsx'
import { announce } from '../ui/toasts.tsx'
import { useIsAdmin } from '../ui/use-is-admin.ts'

const isBuiltIn = ({ name }: NodeType): boolean => /^(nt|mix|coppice):/.test(name)

/** The registered node types, the repository's own first, with one in full. */
export function TypesPage({ name }: { name: string }): ReactNode {
  const { nodeTypes } = useSession().workspace
  const isAdmin = useIsAdmin()
  const [search, setSearch] = useState('')
  const [, redraw] = useReducer((count: number) => count + 1, 0)
  const all = nodeTypes
    .getAllNodeTypes()
    .sort((a, b) => Number(isBuiltIn(a)) - Number(isBuiltIn(b)) || a.name.localeCompare(b.name))
  const selected = name === '' ? all[0] : all.find((type) => type.name === name)

  const register = async (answer: Answers): Promise<void> => {
    await nodeTypes.register(answer('cnd'), { allowUpdate: answer('update') !== '' })
    redraw()
    announce('The types are registered')
  }
  const registerDialog = (
    <Dialog title="Register node types" action="Register" isWide onSubmit={register}>
      <textarea
        className="code"
        name="cnd"
        aria-label="CND"
        placeholder={"<shop = 'urn:shop'>\n[shop:product] > mix:title\n  - shop:price (decimal)"}
        spellCheck={false}
        required
      />
      <label className="row">
        <input type="checkbox" name="update" /> Replace types of the same names
      </label>
    </Dialog>
  )

  return (
    <div className="split">
      <aside className="sidebar" aria-label="Node types">
        <header>
          <input
            type="search"
            aria-label="Filter the types"
            placeholder="Filter"
            onChange={(event) => setSearch(event.target.value.toLowerCase())}
          />
          {isAdmin && (
            <IconButton
              icon={Plus}
              label="Register types"
              onClick={() => openDialog(registerDialog)}
            />
          )}
        </header>
        <nav className="type-list">
          {all
            .filter((type) => type.name.toLowerCase().includes(search))
            .map((type) => (
              <a
                key={type.name}
                href={linkTo('types', `/${type.name}`)}
                aria-current={type === selected ? 'page' : undefined}
              >
                {type.name} {type.isMixin() && <small>mixin</small>}
              </a>
            ))}
        </nav>
      </aside>
      <main className="page">
        {selected ? (
          <Type type={selected} />
        ) : (
          <Empty icon={Shapes} title="There is no such type" />
        )}
      </main>
    </div>
  )
}

function Type({ type }: { type: NodeType }): ReactNode {
  const properties = type.getPropertyDefinitions()
  const children = type.getChildNodeDefinitions()
  const instances = linkTo('query', '/', { q: `SELECT * FROM [${type.name}]` })
  return (
    <>
      <div className="row">
        <h1 className="grow">{type.name}</h1>
        <Button icon={Search} onClick={() => go(instances)}>
          Find its nodes
        </Button>
      </div>
      <div className="chips">
        {type.getSupertypes().length > 0 && <small>Inherits from</small>}
        {type.getSupertypes().map(({ name }) => (
          <a key={name} className="chip" href={linkTo('types', `/${name}`)}>
            {name}
          </a>
        ))}
      </div>
      <Card title="Definition">
        <pre className="padded">
          {writeCnd({ namespaces: {}, nodeTypes: [type.definition] }).trim()}
        </pre>
      </Card>
      {properties.length > 0 && (
        <Card title="Properties">
          <Table headings={['Name', 'Type', 'Rules', 'Declared by']}>
            {properties.map((one, position) => (
              <Item key={position} item={one} rules={one.valueConstraints ?? []}>
                {one.requiredType ?? 'String'} {one.multiple && 'list'}
              </Item>
            ))}
          </Table>
        </Card>
      )}
      {children.length > 0 && (
        <Card title="Children">
          <Table headings={['Name', 'Type', 'Rules', 'Declared by']}>
            {children.map((one, position) => (
              <Item key={position} item={one} rules={one.sameNameSiblings ? ['same names'] : []}>
                {(one.requiredPrimaryTypes ?? ['nt:base']).join(', ')}
              </Item>
            ))}
          </Table>
        </Card>
      )}
    </>
  )
}

interface ItemProps {
  item: (PropertyDefinition | ChildDefinition) & { declaringType: string }
  rules: string[]
  children: ReactNode
}

function Item({ item, rules, children }: ItemProps): ReactNode {
  const flags = (['mandatory', 'autoCreated', 'protected'] as const).filter((flag) => item[flag])
  return (
    <tr>
      <td>{item.name}</td>
      <td>{children}</td>
      <td className="muted">{[...flags.map((flag) => flag.toLowerCase()), ...rules].join(', ')}</td>
      <td>
        <a href={linkTo('types', `/${item.declaringType}`)}>{item.declaringType}</a>
      </td>
    </tr>
  )
}
