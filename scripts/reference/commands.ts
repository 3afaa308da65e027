import type { Command } from "commander";
import { createProgram } from "../../cli/program.ts";
import { code, page, table } from "./markdown.ts";

const INTRODUCTION = `# Commands

In a checkout, \`npx vigia\` runs them. Each has \`--help\`. Errors go to standard error, with a status that is not 0.`;

export async function commandReference(): Promise<string> {
  return page(INTRODUCTION, ...(await createProgram()).commands.flatMap(sectionsOf));
}

function sectionsOf(command: Command): string[] {
  const help = command.createHelp();
  const rows = [
    ...help.visibleArguments(command).map((argument) => [code(argument.name()), help.argumentDescription(argument)]),
    ...command.options.map((option) => [code(option.flags), help.optionDescription(option)]),
  ];
  return [
    `${command.parent?.parent ? "###" : "##"} ${code(help.commandUsage(command).replace(" [options]", ""))}`,
    command.description(),
    rows.length > 0 ? table(["Argument", "Meaning"], rows) : "",
    ...command.commands.flatMap(sectionsOf),
  ];
}
