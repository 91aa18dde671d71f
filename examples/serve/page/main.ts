// Sends the sentences to the server, and draws what comes back.
import { StringTensor, type Tensor } from 'tenso-js'
import { TensoClient, TensoHttpError } from 'tenso-js/http'
import { drawHeatMap } from './heat-map.js'

const [form, textarea, output, figure, table] = [
  only('form'),
  only('textarea'),
  only('output'),
  only('figure'),
  only('table'),
]
const client = new TensoClient('/')
let latest = new AbortController()

function only<Tag extends keyof HTMLElementTagNameMap>(tag: Tag): HTMLElementTagNameMap[Tag] {
  return document.getElementsByTagName(tag)[0]
}

function say(text: string, failed = false): void {
  output.textContent = text
  output.classList.toggle('failed', failed)
  if (failed) figure.hidden = true
}

async function compare(): Promise<void> {
  // A slow reply must not replace a newer one.
  latest.abort()
  latest = new AbortController()
  const { signal } = latest
  const sentences = textarea.value
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)
  if (sentences.length === 0) return say('Type a sentence or two first.', true)
  say('Embedding…')
  try {
    const start = performance.now()
    const vectors = await client.predict<Tensor<'float32'>>('/embed', new StringTensor(sentences), { signal })
    say(`Received float32 [${vectors.shape.join(', ')}] in ${Math.round(performance.now() - start)} ms`)
    drawHeatMap(table, sentences, vectors)
    figure.hidden = false
  } catch (error) {
    if (!signal.aborted) say(error instanceof TensoHttpError ? error.detail : String(error), true)
  }
}

form.addEventListener('submit', (event) => {
  event.preventDefault()
  void compare()
})
void compare()
