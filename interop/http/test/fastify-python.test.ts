import { createApp } from 'tenso-js/fastify'
import { expect, it } from 'vitest'
import { python } from '../../../integration-tests/support/run.js'
import { serve } from './fastify-support.js'

/** Sends each request to our server and to upstream's app, and prints both answers. */
const COMPARE = `
import json, socket, sys, threading
import httpx, numpy as np, scipy.sparse as sp, tenso, uvicorn
from tenso.serve import create_app

app = create_app()
app.tenso_endpoint("/echo")(lambda x: x)
app.tenso_endpoint("/hashed", check_integrity=True)(lambda x: x)
app.tenso_endpoint("/fail")(lambda x: 1 / 0)
listener = socket.create_server(("127.0.0.1", 0))
server = uvicorn.Server(uvicorn.Config(app.app, log_level="critical"))
threading.Thread(target=server.run, args=([listener],), daemon=True).start()

TYPE = "application/octet-stream"
x = np.arange(6, dtype="float32").reshape(2, 3)
packet = lambda value, **options: bytes(tenso.dumps(value, **options))
values = {
    "matrix": x, "vector": np.arange(9000), "scalar": np.array(2.5), "empty": np.zeros((0, 3), "float16"),
    "bool": x > 2, "bundle": {"a": x, "b": {"c": x}}, "csr": sp.csr_matrix(x),
    "quantized": tenso.QuantizedTensor.quantize(x, "qint8"),
}
cases = {name: ("POST", "/echo", TYPE, packet(value)) for name, value in values.items()}
cases.update({
    "compressed": ("POST", "/echo", TYPE, packet(x, compress=True)),
    "hashed": ("POST", "/hashed", TYPE, packet(x)),
    "trailing bytes": ("POST", "/echo", TYPE, packet(x) + b"more"),
    "json": ("POST", "/echo", "application/json", b"{"),
    "charset": ("POST", "/echo", TYPE + "; charset=utf-8", packet(x)),
    "not a type": ("POST", "/echo", "nonsense", packet(x)),
    "no type": ("POST", "/echo", None, packet(x)),
    "no body": ("POST", "/echo", TYPE, b""),
    "garbage": ("POST", "/echo", TYPE, b"x" * 100),
    "cut": ("POST", "/echo", TYPE, packet(x)[:-1]),
    "bad hash": ("POST", "/echo", TYPE, packet(x, check_integrity=True)[:-8] + bytes(8)),
    "failure": ("POST", "/fail", TYPE, packet(x)),
    "unknown path": ("POST", "/nowhere", TYPE, packet(x)),
    "wrong method": ("GET", "/echo", None, b""),
    "trailing slash": ("POST", "/echo/", TYPE, packet(x)),
    "health": ("GET", "/health", None, b""),
})

def answers(url):
    found = {}
    for name, (method, path, kind, body) in cases.items():
        with httpx.Client(trust_env=False, verify=False, timeout=30) as client:
            reply = client.request(method, url + path, content=body, headers={"content-type": kind} if kind else {})
        kept = {k: v for k, v in reply.headers.items() if k.startswith("x-") or k in ("content-type", "allow")}
        found[name] = {"status": reply.status_code, "headers": kept, "body": reply.content.decode("latin1")}
    return found

print(json.dumps([answers(sys.argv[1]), answers(f"http://127.0.0.1:{listener.getsockname()[1]}")]))
`

it("answers httpx as upstream's app does", async () => {
  const app = createApp({ fastify: { logger: false } })
  app.tensoEndpoint('/echo', (value) => value)
  app.tensoEndpoint('/hashed', (value) => value, { checkIntegrity: true })
  app.tensoEndpoint('/fail', () => Promise.reject(new Error('secret')))
  const [ours, theirs] = JSON.parse(await python(COMPARE, [(await serve(app)).url]))
  expect(Object.keys(theirs)).toHaveLength(24)
  for (const [name, expected] of Object.entries(theirs)) {
    // The reason is in each reader's own words, and ours has a code.
    const body = expect.stringMatching(/^\{"detail":"Invalid Tenso packet: .+","code":"[A-Z_]+"\}$/)
    expect.soft(ours[name], name).toEqual(expected.status === 422 ? { ...expected, body } : expected)
  }
}, 60_000)

it('compresses replies under compressResponse, in a form that Python reads', async () => {
  const app = createApp({ compressResponse: true })
  app.tensoEndpoint('/echo', (value) => value)
  const source = `
import sys, httpx, numpy as np, tenso
x = np.arange(100_000, dtype="int32") % 7
headers = {"content-type": "application/octet-stream"}
reply = httpx.post(sys.argv[1] + "/echo", content=bytes(tenso.dumps(x)), headers=headers, trust_env=False)
print(len(reply.content) < x.nbytes / 10, np.array_equal(tenso.loads(reply.content), x))`
  expect(await python(source, [(await serve(app)).url])).toBe('True True\n')
})
