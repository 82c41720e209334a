import { parseJson, stringifyJson } from "../core/json.js";
import type { Answer, Question } from "../core/questions.js";
import { type Database, storable } from "./database.js";
import type { Statement } from "./driver.js";

export interface AskedQuestion {
  question: Question;
  turnId: string;
  answer?: Answer;
}

interface QuestionRow {
  turn_id: string;
  request: string;
  answer: string | null;
}

const SELECT_QUESTIONS = "SELECT turn_id, request, answer FROM questions";

/** A question closes with its answer, or with the end of its turn. */
const OPEN_FOR_USER = `
  JOIN turns ON turn_id = turns.id JOIN threads ON thread_key = threads.key
  WHERE answer IS NULL AND ended_at IS NULL AND user_id = ?`;

/** Those that a running call asked are void once that call has died with its process. */
export function dropPassingQuestions(turnId: string): Statement {
  return ["DELETE FROM questions WHERE turn_id = ? AND can_wait = 0 AND answer IS NULL", turnId];
}

/** A question that can wait outlasts the run that asked it. */
export function saveQuestion(question: Question, turnId: string, canWait: boolean): Statement {
  return [
    `INSERT INTO questions (id, turn_id, call_id, can_wait, request, created_at)
     VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
    question.id,
    turnId,
    storable(question.callId),
    Number(canWait),
    stringifyJson(question),
    question.createdAt,
  ];
}

export class Questions {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Those that wait for this user, oldest first. */
  listOpen(user: string): Promise<AskedQuestion[]> {
    return this.#select(`${OPEN_FOR_USER} ORDER BY questions.created_at`, user);
  }

  async getOpen(user: string, id: string): Promise<AskedQuestion | undefined> {
    const [asked] = await this.#select(`${OPEN_FOR_USER} AND questions.id = ?`, user, storable(id));
    return asked;
  }

  async approvalOf(turnId: string, callId: string): Promise<AskedQuestion | undefined> {
    const where = "WHERE turn_id = ? AND call_id = ? AND can_wait = 1";
    const [asked] = await this.#select(where, turnId, storable(callId));
    return asked;
  }

  async answerTo(id: string): Promise<Answer | undefined> {
    const [asked] = await this.#select("WHERE id = ?", id);
    return asked?.answer;
  }

  /** The first answer stands: a later one gets false. The turn then waits for no person. */
  answer(id: string, answer: Answer): Promise<boolean> {
    const sql = "UPDATE questions SET answer = ? WHERE id = ? AND answer IS NULL";
    const reopenTurn: Statement = [
      `UPDATE turns SET status = 'open'
       WHERE status = 'waiting' AND id = (SELECT turn_id FROM questions WHERE questions.id = ?)`,
      id,
    ];
    const guard: Statement = [sql, stringifyJson(answer), id];
    return this.#database.write({ guard, statements: [reopenTurn] });
  }

  async #select(...[where, ...values]: Statement): Promise<AskedQuestion[]> {
    const rows = await this.#database.read<QuestionRow>(`${SELECT_QUESTIONS} ${where}`, ...values);
    return rows.map((row) => ({
      question: parseJson(row.request) as Question,
      turnId: row.turn_id,
      answer: row.answer === null ? undefined : (parseJson(row.answer) as Answer),
    }));
  }
}
