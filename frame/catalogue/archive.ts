import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import type { Entry, Options, ZipFile } from "yauzl";
import { asBuffer } from "../../src/base/bytes";
import { FieldframeError, messageOf } from "../../src/base/errors";

export interface NamedFile {
  filename: string;
  bytes: Uint8Array;
}

const MAX_ENTRIES = 10_000;
const MAX_FILE_MB = 64;
const MAX_UNPACKED_MB = 256;

export function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b && (bytes[2] === 0x03 || bytes[2] === 0x05);
}

/** Nothing is written to disk, so the names inside are only names. Its limits hold for all the zips of one upload. */
export class Unpacker {
  private entries = 0;
  private unpacked = 0;

  async unzip(bytes: Uint8Array): Promise<NamedFile[]> {
    const { fromBuffer } = await import("yauzl");
    const files: NamedFile[] = [];
    try {
      const zip = await promisify<Buffer, Options, ZipFile>(fromBuffer)(asBuffer(bytes), { lazyEntries: true });
      if ((this.entries += zip.entryCount) > MAX_ENTRIES) throw new Error(`it has more than ${MAX_ENTRIES} entries`);
      for (let entry = await nextEntry(zip); entry; entry = await nextEntry(zip)) {
        if (!entry.fileName.endsWith("/"))
          files.push({ filename: entry.fileName, bytes: await this.content(zip, entry) });
      }
      return files;
    } catch (error) {
      throw new FieldframeError("archive.invalid", `The zip file cannot be read: ${messageOf(error)}.`);
    }
  }

  private async content(zip: ZipFile, entry: Entry): Promise<Buffer> {
    const { fileName, uncompressedSize: size } = entry;
    if (entry.isEncrypted()) throw new Error(`${fileName} is protected by a password`);
    // yauzl stops an entry that is longer than it claims to be.
    if (size > MAX_FILE_MB * 2 ** 20) throw new Error(`${fileName} unpacks to more than ${MAX_FILE_MB} MB`);
    if ((this.unpacked += size) > MAX_UNPACKED_MB * 2 ** 20)
      throw new Error(`with ${fileName}, it unpacks to more than ${MAX_UNPACKED_MB} MB`);
    const content = await read(zip, entry);
    if (crc32(content) !== entry.crc32) throw new Error(`the checksum of ${fileName} is wrong`);
    return content;
  }
}

function nextEntry(zip: ZipFile): Promise<Entry | undefined> {
  return new Promise((resolve, reject) => {
    zip.removeAllListeners();
    zip.once("entry", resolve).once("end", resolve).once("error", reject).readEntry();
  });
}

function read(zip: ZipFile, entry: Entry): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    zip.openReadStream(entry, (error, stream) => (error ? reject(error) : resolve(buffer(stream))));
  });
}
