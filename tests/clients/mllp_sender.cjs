// Sends the messages on standard input, a JSON list, with an independent MLLP client, and prints each MSA-1.
const { readFileSync } = require("node:fs");
const hl7 = require("simple-hl7");

const messages = JSON.parse(readFileSync(0, "utf8"));
const client = hl7.Server.createTcpClient({ host: "127.0.0.1", port: Number(process.argv[2]), keepalive: true });

function sendNext() {
  if (messages.length === 0) process.exit(0);
  client.send(new hl7.Parser().parse(messages.shift()), (error, ack) => {
    if (error) throw error;
    console.log(ack.getSegment("MSA").getField(1));
    setImmediate(sendNext); // The client is busy until this callback has returned.
  });
}

sendNext();
