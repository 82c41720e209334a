import type { DescService } from "@bufbuild/protobuf";
import type { FileDescriptorProto } from "@bufbuild/protobuf/wkt";
import type { Comments } from "./comments.js";

/** What reflection, a descriptor set or `.proto` files say of a server, before it is linked. */
export interface Description {
  files: FileDescriptorProto[];
  comments: Comments;
  /** Whether the server has a service, which may instead have come along with an import. */
  offers(service: DescService): boolean;
  /** What to do about a type that none of the files defines. */
  hint: string;
}
