// The message that answers a question from `request_user_input_async`, as Codex's terminal writes it.
import * as z from "zod";

const TAG = "send_user_message_question_reply";
const REPLY = new RegExp(`^\\s*<${TAG}>([^]*)</${TAG}>\\s*$`);

const answerSchema = z.object({
  answer: z.string(),
  question: z.string(),
  questionItemId: z.string(),
});
export type Answer = z.infer<typeof answerSchema>;

export const questionId = (itemId: string, index: number): string =>
  JSON.stringify(["request_user_input_async", itemId, index]);

export const replyOf = (answers: Answer[]): string =>
  `<${TAG}>\n${JSON.stringify(answers)}\n</${TAG}>`;

/** The answers in a reply to questions. Any other message has none. */
export function answersIn(message: string): Answer[] {
  const json = REPLY.exec(message)?.[1];
  try {
    return json ? z.array(answerSchema).parse(JSON.parse(json)) : [];
  } catch {
    return [];
  }
}

/**
 * Rewrites a reply to questions for display: each question is quoted, above its answer. Any other
 * message is returned as it is.
 */
export function readableReply(message: string): string {
  const pairs = answersIn(message).map(
    ({ question, answer }) => `${question.replace(/^/gm, "> ")}\n\n${answer}`,
  );
  return pairs.length > 0 ? pairs.join("\n\n") : message;
}
