/** A file of a multipart form. */
export class Upload {
  /** As the client gave it, without any folder. */
  readonly name: string;
  readonly bytes: Buffer;

  constructor(name: string, bytes: Buffer) {
    this.name = name;
    this.bytes = bytes;
  }
}
