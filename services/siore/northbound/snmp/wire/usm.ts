// Keys, digests and ciphers of SNMPv3, all from net-snmp.
import snmp from "net-snmp";
import type { SnmpUser } from "#lib/contracts/config/snmp";
import { type Oid, parseOid } from "./oid.ts";

/** An engine, and its clock: how often it has started, and how long ago the last start was. */
export type EngineTime = { id: Buffer; boots: number; seconds: number };

/** Why a message was refused, in the order of their counters under `USM_STATS`, from 1. */
export const refusals = [
  "unsupportedSecLevel",
  "notInTimeWindow",
  "unknownUserName",
  "unknownEngineId",
  "wrongDigest",
  "decryptionError",
] as const;
export type Refusal = (typeof refusals)[number];

export const USM_STATS: Oid = parseOid("1.3.6.1.6.3.15.1.1");

const { Authentication, AuthProtocols, Encryption, PrivProtocols } = snmp;
const ciphers = { aes: PrivProtocols.aes, aes256: PrivProtocols.aes256b, aes256c: PrivProtocols.aes256r };

// The package's types name the wrong type for this argument.
type CipherEngine = Parameters<typeof Encryption.encryptPduAes>[4];
const forCipher = ({ id, boots, seconds }: EngineTime): CipherEngine =>
  ({ engineID: id, engineBoots: boots, engineTime: seconds }) as unknown as CipherEngine;

export const digestBytesOf = (user: SnmpUser): number =>
  Authentication.getParametersLength(AuthProtocols[user.authProtocol]);

/** net-snmp keeps a key for each engine ID for ever, so check a stranger's ID before calling this. */
export const digestOf = (packet: Buffer, user: SnmpUser, engineId: Buffer): Buffer =>
  Authentication.calculateDigest(packet, AuthProtocols[user.authProtocol], user.authPassword, engineId);

export function encrypt(plain: Buffer, user: SnmpUser, engine: EngineTime): { bytes: Buffer; salt: Buffer } {
  const { privProtocol, privPassword, authProtocol } = user;
  const { encryptedPdu, msgPrivacyParameters } = Encryption.encryptPduAes(
    plain,
    ciphers[privProtocol],
    privPassword,
    AuthProtocols[authProtocol],
    forCipher(engine),
  );
  return { bytes: encryptedPdu, salt: msgPrivacyParameters };
}

export function decrypt(bytes: Buffer, salt: Buffer, user: SnmpUser, engine: EngineTime): Buffer {
  const { privProtocol, privPassword, authProtocol } = user;
  const hash = AuthProtocols[authProtocol];
  return Encryption.decryptPduAes(bytes, ciphers[privProtocol], salt, privPassword, hash, forCipher(engine));
}
