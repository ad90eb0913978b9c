// node ulab_host.mjs PACKAGE [SCRIPT]: runs the script, or else a board on standard input and
// output, on a copy of the working directory.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [folder, script] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(path.join(folder, "micropython.mjs")));
const python = await loadMicroPython({
  url: path.join(folder, "micropython-ulab.wasm"),
  pystack: 8192 / 4, // in words; what a CircuitPython bundle asks for
});

for (const name of fs.readdirSync(".", { recursive: true })) {
  if (fs.statSync(name).isFile()) {
    python.FS.mkdirTree(path.posix.join("/", path.dirname(name)));
    python.FS.writeFile(`/${name}`, fs.readFileSync(name));
  }
}

if (script) {
  python.runPython(fs.readFileSync(script, "utf8"));
} else {
  python.runPython(`
import time
from ictus.session import Session
session = Session(time.ticks_ms)
def receive(text):
    return session.receive(bytes.fromhex(text)).hex()
`);
  // This build collects its garbage only between calls, so Python gets no loop of its own.
  const receive = python.globals.get("receive");
  process.stdin.on("data", (bytes) => {
    process.stdout.write(Buffer.from(receive(bytes.toString("hex")), "hex"));
  });
}
