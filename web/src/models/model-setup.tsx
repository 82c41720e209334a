import { HardDrive, KeyRound, Package, Radar } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useModels } from "../api/queries.js";
import type { ModelsView } from "../api/types.js";
import { Button } from "../ui/button.js";
import { Segments } from "../ui/controls.js";
import { Empty, Note, Problem } from "../ui/states.js";
import { Embedded } from "./embedded.js";
import { KeyForm } from "./key-form.js";
import { ModelList } from "./model-list.js";
import { useChoose } from "./use-choose.js";

const WAYS = {
  key: (
    <>
      <KeyRound />
      API key
    </>
  ),
  local: (
    <>
      <HardDrive />
      Ollama
    </>
  ),
  embedded: (
    <>
      <Package />
      Embedded
    </>
  ),
};

export function ModelSetup({ models }: { models: ModelsView }): ReactNode {
  const [way, setWay] = useState<keyof typeof WAYS>(models.local.length > 0 ? "local" : "key");
  const choose = useChoose();
  return (
    <div className="card padded stack">
      <Segments
        label="Where the model comes from"
        options={WAYS}
        value={way}
        onChange={(next) => {
          setWay(next);
          choose.reset();
        }}
      />
      {way === "key" && <KeyForm choose={choose} />}
      {way === "local" && models.local.length > 0 && (
        <p className="soft">These were found on this machine.</p>
      )}
      {way === "local" &&
        (models.local.length > 0 ? (
          <ModelList
            names={models.local}
            current={models.isChosen ? models.current : undefined}
            choose={choose}
          />
        ) : (
          <NoneFound />
        ))}
      {way === "embedded" && <Embedded embedded={models.embedded} choose={choose} />}
      <Problem error={choose.error} />
      {choose.data && (
        <Note>
          {choose.data.model} answers
          {choose.data.callsTools
            ? ", and calls tools."
            : ", but it did not call the tool that it was asked to."}
        </Note>
      )}
    </div>
  );
}

function NoneFound(): ReactNode {
  const { refetch, isFetching } = useModels();
  return (
    <Empty
      icon={Radar}
      title="No local model was found"
      action={
        <Button isBusy={isFetching} onClick={() => refetch()}>
          Look again
        </Button>
      }
    >
      Start Ollama and run <code>ollama pull qwen3</code>, or start LM Studio's server.
    </Empty>
  );
}
