import { InvalidQueryError, type Row } from 'coppice/client'
import { useQuery } from 'coppice/react'
import { Play, Search, SearchX } from 'lucide-react'
import { useEffect, useState, type ReactNode } from 'react'
import { go, linkTo } from '../shell/route.ts'
import { Button, Card, Table } from '../ui/controls.tsx'
import { counted, formatValue } from '../ui/format.ts'
import { Empty, Loading, Problem } from '../ui/states.tsx'

const pageSize = 100

const examples = {
  'In review':
    "SELECT [jcr:title], [jcr:currentLifecycleState]\nFROM [mix:lifecycle]\nWHERE [jcr:currentLifecycleState] = 'review'",
  'Full text':
    "SELECT [jcr:primaryType]\nFROM [nt:base] AS node\nWHERE CONTAINS(node.*, 'hazel')\nORDER BY SCORE(node) DESC",
  'Newest files':
    'SELECT [jcr:created], [jcr:createdBy]\nFROM [nt:file]\nORDER BY [jcr:created] DESC',
  Locked: 'SELECT [jcr:lockOwner]\nFROM [mix:lockable]\nWHERE [jcr:lockOwner] IS NOT NULL',
}

/** A JCR-SQL2 statement and its results, which follow the content. */
export function QueryPage({ statement }: { statement: string }): ReactNode {
  const [text, setText] = useState(statement)
  useEffect(() => setText(statement), [statement])
  const run = (): void => go(linkTo('query', '/', { q: text }))

  return (
    <main className="page">
      <h1>Query</h1>
      <textarea
        className="code"
        aria-label="JCR-SQL2 statement"
        placeholder="SELECT * FROM [nt:unstructured]"
        spellCheck={false}
        autoFocus
        value={text}
        onChange={(event) => setText(event.target.value)}
        onKeyDown={(event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && run()}
      />
      <div className="chips">
        <Button tone="primary" icon={Play} title="Ctrl+Enter" onClick={run}>
          Run
        </Button>
        <small className="grow end">Examples</small>
        {Object.entries(examples).map(([label, q]) => (
          <a key={label} className="chip" href={linkTo('query', '/', { q })}>
            {label}
          </a>
        ))}
      </div>
      {statement.trim() ? (
        <Results key={statement} statement={statement} />
      ) : (
        <Empty icon={Search} title="Ask in JCR-SQL2">
          <p>The results change as others work, with no need to run the query again.</p>
        </Empty>
      )}
    </main>
  )
}

function Results({ statement }: { statement: string }): ReactNode {
  const [offset, setOffset] = useState(0)
  // The extra row tells whether there is a further page.
  const { rows, loading, error } = useQuery(statement, { offset, limit: pageSize + 1 })
  if (error) return <QueryProblem statement={statement} error={error} />
  if (loading) return <Loading />
  if (rows.length === 0 && offset === 0) return <Empty icon={SearchX} title="Nothing matches" />

  const shown = rows.slice(0, pageSize)
  const isPaged = offset > 0 || rows.length > pageSize
  const columns = [...new Set(shown.flatMap((row) => row.columns))]
  const actions = (
    <div className="row">
      <span className="status saved">Live</span>
      <small>
        {isPaged ? `Rows ${offset + 1}–${offset + shown.length}` : counted(shown.length, 'row')}
      </small>
      {offset > 0 && <Button onClick={() => setOffset(offset - pageSize)}>Previous</Button>}
      {rows.length > pageSize && <Button onClick={() => setOffset(offset + pageSize)}>Next</Button>}
    </div>
  )
  return (
    <Card title="Results" actions={actions}>
      <Table headings={['Path', ...columns]}>
        {shown.map((row, position) => (
          <tr key={position}>
            <td>
              <Found row={row} />
            </td>
            {columns.map((column) => (
              <td key={column}>
                <span className="clamped">{formatValue(row.get(column))}</span>
              </td>
            ))}
          </tr>
        ))}
      </Table>
    </Card>
  )
}

function Found({ row: { path, excerpt } }: { row: Row }): ReactNode {
  return (
    <>
      {path && <a href={linkTo('content', path)}>{path}</a>}
      {excerpt && (
        <p className="muted">
          {excerpt.map(({ text, isMatch }, position) =>
            isMatch ? <mark key={position}>{text}</mark> : text,
          )}
        </p>
      )}
    </>
  )
}

/** Points at the place in the statement, if the error has one. */
function QueryProblem({ statement, error }: { statement: string; error: Error }): ReactNode {
  const { line = 0, column = 1 } = error instanceof InvalidQueryError ? error : {}
  const faulty = statement.split('\n')[line - 1]
  return (
    <>
      <Problem error={error} />
      {faulty !== undefined && (
        <pre className="card padded pointer">{`${faulty}\n${'^'.padStart(column)}`}</pre>
      )}
    </>
  )
}
