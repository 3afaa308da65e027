// The package has no types of its own. These are the parts that xml.ts uses.
declare module "sax" {
  type Name = { local: string; uri: string };

  type Parser = {
    /** The attributes so far of the tag that is being read. */
    attribList: unknown[];
    onopentag(tag: Name & { attributes: Record<string, Name & { prefix: string; value: string }> }): void;
    onclosetag(): void;
    ontext(text: string): void;
    oncdata(text: string): void;
    ondoctype(): void;
    onerror(error: Error): void;
    resume(): Parser;
    write(text: string): Parser;
  };

  const sax: { parser(isStrict: true, options: { xmlns: true; position: false }): Parser };
  export default sax;
}
