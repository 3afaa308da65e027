import { BinaryReader } from "@bufbuild/protobuf/wire";
import type { Server } from "@grpc/grpc-js";
import { loadSync, type PackageDefinition } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { protoPath as healthProto } from "grpc-health-check";
import { descriptorSet } from "#proto/descriptors";

/** Serves the descriptors as buf compiled them, so that a client needs no .proto file. */
export function addReflection(server: Server, services: string[]): void {
  const fileDescriptorProtos: Buffer[] = [];
  // A FileDescriptorSet is one repeated field.
  for (const reader = new BinaryReader(descriptorSet); reader.pos < reader.len; ) {
    reader.tag();
    fileDescriptorProtos.push(Buffer.from(reader.bytes()));
  }
  const health = loadSync(healthProto);
  const definitions = { vigia: { fileDescriptorProtos }, ...health } as unknown as PackageDefinition;
  new ReflectionService(definitions, { services: [...services, "grpc.health.v1.Health"] }).addToServer(server);
}
