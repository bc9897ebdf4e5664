// For each language, valid texts that use all of it, and the pieces to damage them with.
const split = (text) => [...text.split(' '), ' ']

export const paths = {
  examples: ['/a/b[2]/jcr:content', '../a/./b/', '[0193a2-id]', '/{urn:a/b}c/d', 'a* | jcr:*', 'a'],
  tokens: split('/ // . .. ../ [ ] [1] [0] [99999999999999999] : { } {} {a:b} * | a a/ jcr:'),
}

export const cnd = {
  examples: [
    `<s = 'urn:s'> /* types */ [s:a] > nt:base, mix:title orderable primaryitem s:p
      - s:p (long) = '1', '2' mandatory autocreated multiple VERSION < '[0,10)' qop '=, <' nof
      + s:c (nt:base) = nt:unstructured sns protected // end`,
    `[b] mixin abstract {coppice:live xml} - * (undefined) - t (string) = "\\u0041" < '[a-z]+(b|c)*'`,
    `[c] > nt:folder - d (date) < '[2020-01-01T00:00:00.000Z,)' - p (path) < '/a/*' - n (decimal) = '1e3'`,
  ],
  tokens: split(`[ ] [t] < > ( ) { } , = - + * ? ! ' " \\ /* */ // a a: (long) (name) 9 e | ,a`),
}

export const sql2 = {
  examples: [
    `SELECT DISTINCT a.title AS t, LENGTH(a.title) FROM [nt:base] AS a WHERE a.n BETWEEN 1 EXCLUSIVE AND 9.5 ORDER BY t DESC LIMIT 5 OFFSET 1`,
    `SELECT * FROM [nt:base] WHERE NOT (title LIKE 'a%b_' OR n IN (1, 2, $n)) AND title IS NOT NULL -- end`,
    `SELECT a.*, b.n FROM [nt:base] a LEFT JOIN [nt:base] b ON ISCHILDNODE(b, a) WHERE ISDESCENDANTNODE(a, [/page])`,
    `SELECT SCORE() FROM [nt:base] WHERE CONTAINS(*, '"grey owl" hunt* -barn OR hawk') /* search */`,
    `SELECT * FROM [nt:base] WHERE CAST(n AS DECIMAL) > CAST('1e3' AS DECIMAL) OR at < CAST('2026-01-31' AS DATE) OR LOWER(NAME()) = 'a'`,
  ],
  tokens: [
    split(`( ) [ ] ' " , . * % _ \\ - -- /* */ /**/ = <> $n $ 9 e a /a a/ LOWER( ,n ,1 -a`),
    [' NOT ', ' OR ', ' OR n = 1', ' AND n > 1', ' JOIN ', ' ON ', ' AS ', ' NULL', ' a '],
  ].flat(),
}

export const pathExpressions = {
  examples: [
    'draft*://(*.(jpg|png)[*])/jcr:content[@jcr:data] => archive:/images/$1/../$2',
    "/a/(b|c|)/d[2,3]/e[f/@state='final']@(p|q) => ./$0",
    '//*[c/d]//\\@2x*',
  ],
  tokens: split("/ // * *a ( ) () (|) (a|) | [ ] [*] [a] [@a] @ ' = => $ $1 $99 \\ : . .. a a/"),
}

export const json = {
  examples: [
    '{"a": [1, -2.5e3, true, null, "\\u00e9\\n"], "b": {"c": 9223372036854775807}}',
    "{ bare: 'single', /* note */ at: new Date(0), on: '/Date(1e3)/', list: [1,], } // end",
    '{"$name": "n", "d": {"$date": "2020-01-02T10:00:00.000+01:00"}, "l": {"$long": "1"}, "b": {"$binary": "AP8="}, "c": {"x": [1]}}',
    '[{"$date": 1577955600000}, {"$uuid": "a"}, "2020-01-02", Date(2020, 1, 2)]',
  ],
  tokens: split('{ } [ ] ( ) : , " \' \\ \\u /* */ // {"a": [[ f( 9 0 e - . a "$date": 1, null'),
}

export const configuration = {
  name: 'shop',
  workspaces: { predefined: ['live'], initialContent: { '*': '' } },
  'node-types': [],
  security: { anonymous: { roles: ['readonly'] }, jwt: { secret: '${SECRET}', audience: ['a'] } },
  storage: {
    binaryStorage: {
      type: 'composite',
      namedStores: { default: { type: 'file' }, far: { type: 's3', bucketName: 'far' } },
    },
  },
  journaling: { maxBytes: '${A,B:1000}', maxDaysToKeepRecords: 2 },
  sequencing: {
    sequencers: [{ name: 'csv', type: 'csv', pathExpression: '//*.csv => /a', splitPattern: ',' }],
  },
  textExtraction: { extractors: { tika: { classname: 'tika' } } },
  indexes: { titles: { kind: 'unique', columns: 'title(STRING), LOWER([a])' } },
  externalSources: { disk: { classname: 'filesystem', projections: ['default:/files => /'] } },
}
