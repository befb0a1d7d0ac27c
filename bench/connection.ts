import { connect, type Socket } from 'node:net';

export interface Answer {
  readonly status: number;
  readonly head: string;
  readonly body: string;
}

/** One keep-alive connection. Node's own client would cost the load core more than the server under test. */
export class Connection {
  private readonly socket: Socket;
  private received = '';
  private waiting?: { resolve(answer: Answer): void; reject(error: Error): void };

  constructor(private readonly port: number) {
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1').setTimeout(30_000);
    this.socket.on('data', (text: string) => this.receive(text));
    this.socket.on('timeout', () => this.socket.destroy(new Error('The server does not answer')));
    this.socket.on('error', (error) => this.waiting?.reject(error));
    this.socket.on('close', () => this.waiting?.reject(new Error('The server closed the connection')));
  }

  /** Takes a path or a whole URL. */
  get(target: string, cookie = ''): Promise<Answer> {
    return this.send(`GET ${target.replace(/^http:\/\/[^/]+/, '')}`, cookie && `Cookie: ${cookie}\r\n`);
  }

  post(path: string, authorization: string, form: string): Promise<Answer> {
    const headers = `Authorization: ${authorization}\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: ${form.length}\r\n`;
    return this.send(`POST ${path}`, headers, form);
  }

  close(): void {
    this.socket.destroy();
  }

  private send(line: string, headers: string, body = ''): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.socket.write(`${line} HTTP/1.1\r\nHost: 127.0.0.1:${this.port}\r\n${headers}\r\n${body}`, 'latin1');
    });
  }

  private receive(text: string): void {
    this.received += text;
    const end = this.received.indexOf('\r\n\r\n');
    if (end < 0) return;
    const head = this.received.slice(0, end);
    if (this.received.length < end + 4 + Number(/\r\ncontent-length: (\d+)/i.exec(head)?.[1] ?? 0)) return;
    const body = this.received.slice(end + 4);
    this.received = '';
    this.waiting?.resolve({ status: Number(head.slice(9, 12)), head, body });
  }
}

export function check(holds: unknown, answer: Answer): asserts holds {
  if (!holds) throw new Error(`A wrong answer:\n${answer.head}\n\n${answer.body}`);
}

export function jsonOf(answer: Answer): Record<string, unknown> {
  check(answer.status === 200, answer);
  return JSON.parse(answer.body);
}

export function locationOf(answer: Answer): string {
  const location = /\r\nlocation: ([^\r]+)/i.exec(answer.head)?.[1];
  check((answer.status === 302 || answer.status === 303) && location, answer);
  return location;
}

export function cookiesOf({ head }: Answer): string {
  return [...head.matchAll(/\r\nset-cookie: ([^;\r]+)/gi)].map((match) => match[1]).join('; ');
}
