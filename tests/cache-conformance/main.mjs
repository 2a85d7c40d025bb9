// Runs the suite's origin server and its tests, with one cache between them.
// Arguments: the suite's folder, a Java class path, and the cache's name.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { pathToFileURL } from 'node:url'

const [suite, classpath, cache] = process.argv.slice(2)
const load = file => import(pathToFileURL(join(suite, file)))

// Release 0.4.5 is older than RFC 9111. These tests ask for what that RFC changed or left open.
const fieldsA304NeedNotUpdate = [
  'Clear-Site-Data', 'Content-Encoding', 'Content-Location', 'Content-MD5', 'Content-Range',
  'Content-Security-Policy', 'Content-Type', 'ETag', 'Expires', 'Public-Key-Pins', 'Set-Cookie',
  'X-Frame-Options', 'X-XSS-Protection'
]
const malformedAges = [
  'dup-', 'float', 'negative', 'nonnumeric', 'numeric-parameter', 'parameter', 'prefix-twoline'
]
const unscored = [
  ...fieldsA304NeedNotUpdate.map(field => `304-etag-update-response-${field}`),
  ...malformedAges.map(form => `age-parse-${form}`),
  'freshness-max-age-ignore-quoted-all',
  'stale-close-'
]

const groups = (await load('tests/index.mjs')).default
const tests = groups.flatMap(group => group.tests)
const isForPrivateCaches = test => !test.browser_only && !test.browser_skip && !test.cdn_only
const scored = kind => tests.filter(test =>
  (test.kind ?? 'required') === kind && isForPrivateCaches(test) &&
  !unscored.some(start => test.id.startsWith(start)))

async function startOrigin () {
  const handlers = new Map()
  for (const name of ['config', 'state', 'test']) {
    handlers.set(name, (await load(`server/handle-${name}.mjs`)).default)
  }
  const server = createServer((request, response) => {
    // Some tests send more bytes than they declare, which would spoil another test's connection.
    response.shouldKeepAlive = false
    const [, name, ...rest] = request.url.split('?')[0].split('/')
    if (handlers.has(name)) handlers.get(name)(rest, request, response)
    else response.writeHead(404).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

async function runTests (origin) {
  const directory = mkdtempSync(join(tmpdir(), 'cache-conformance-'))
  const relay = spawn('java',
    ['-Dslf4j.internal.verbosity=ERROR', '-cp', classpath, 'Relay', cache, origin, directory],
    { stdio: ['pipe', 'pipe', 'inherit'] })
  const exited = once(relay, 'exit')
  try {
    const [port] = await Promise.race([once(createInterface(relay.stdout), 'line'), exited])
    if (relay.exitCode !== null) throw new Error(`Could not start ${cache}`)
    const runner = await load('client/runner.mjs')
    const fetch = createRequire(join(suite, 'package.json'))('node-fetch')
    await runner.runTests(groups, fetch, false, `http://127.0.0.1:${port}`, 50)
    return runner.getResults()
  } finally {
    relay.stdin.end()
    await exited
    rmSync(directory, { recursive: true })
  }
}

function report (results) {
  const passed = id => results[id] === true &&
    (tests.find(test => test.id === id).depends_on ?? []).every(passed)
  const scores = ['required', 'optimal'].map(kind => {
    const missed = scored(kind).filter(test => !passed(test.id))
    if (cache.startsWith('layover')) {
      missed.forEach(test => console.log(`  missed ${kind} ${test.id}: ${results[test.id]}`))
    }
    return `${scored(kind).length - missed.length} of ${scored(kind).length} ${kind}`
  })
  console.log(`${cache}: ${scores.join(', ')}`)
}

report(await runTests(await startOrigin()))
process.exit(0)
