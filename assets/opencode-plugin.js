// Puts the dscc gate in front of OpenCode. `dscc hook opencode` wrote this file.
// @ts-check
import { spawnSync } from "node:child_process"

/** @type {{ command: string[], enforces: boolean, isEveryday: boolean }} */
const options = /* options */ {}

/** @param {{ directory: string, client: any }} context */
export const DsccGate = async ({ directory, client }) => {
  /** @type {Map<string, string>} */
  const roots = new Map()

  /**
   * A sub-agent has a session of its own, and has to share the taint of the one that started it.
   * @param {string} id
   * @returns {Promise<string>}
   */
  const rootOf = async (id) => {
    const known = roots.get(id)
    if (known) return known
    const session = (await client.session.get({ path: { id } })).data
    if (!session) throw new Error(`OpenCode does not know the session ${id}`)
    const root = session.parentID ? await rootOf(session.parentID) : id
    roots.set(id, root)
    return root
  }

  /**
   * Gives the reason if the gate refuses or cannot be asked.
   * @param {string} id
   * @param {Record<string, unknown>} event
   * @returns {Promise<string | undefined>}
   */
  const tell = async (id, event) => {
    try {
      const root = await rootOf(id)
      // What an agent writes to a sub-agent is not the user's wish.
      if ("prompt" in event && root !== id) return undefined
      const input = JSON.stringify({ session_id: root, agent_id: root === id ? undefined : id, cwd: directory, ...event })
      const gate = spawnSync(options.command[0], options.command.slice(1), { input, encoding: "utf8" })
      return gate.status === 0 ? undefined : gate.stderr || "Blocked by the dscc gate."
    } catch (error) {
      return `Blocked by the dscc gate: ${error}`
    }
  }

  return {
    /** @param {{ tool: string, sessionID: string, callID: string }} input @param {{ args: object }} output */
    "tool.execute.before": async (input, output) => {
      const call = { tool_name: input.tool, tool_use_id: input.callID, tool_input: output.args ?? {} }
      const reason = await tell(input.sessionID, { hook_event_name: "PreToolUse", ...call })
      if (reason && options.enforces) throw new Error(reason)
    },
    /** @param {{ tool: string, sessionID: string, callID: string, args?: object }} input @param {{ output?: string }} output */
    "tool.execute.after": async (input, output) => {
      if (!options.isEveryday) return
      const call = { tool_name: input.tool, tool_use_id: input.callID, tool_input: input.args ?? {} }
      await tell(input.sessionID, { hook_event_name: "PostToolUse", ...call, tool_response: output })
    },
    /** @param {{ sessionID: string }} input @param {{ parts: { type: string, text?: string, synthetic?: boolean }[] }} output */
    "chat.message": async (input, output) => {
      if (!options.isEveryday) return
      const words = output.parts.filter((part) => part.type === "text" && !part.synthetic).map((part) => part.text)
      await tell(input.sessionID, { hook_event_name: "UserPromptSubmit", prompt: words.join("\n") })
    },
  }
}
