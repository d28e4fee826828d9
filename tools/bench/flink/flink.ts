/** Apache Flink as its distribution runs it: a JobManager in application mode, and TaskManagers, each a JVM. */
import { existsSync, globSync } from "node:fs";
import { join } from "node:path";
import { freePort, mavenArtifact, requireJava, requireProgram } from "../../services/mod.ts";
import { outputOf } from "../../support/command.ts";
import { userCache, withLock } from "../../support/files.ts";

/** The newest for which there is a Kafka connector. */
const VERSION = "2.2.1";
const LIBRARIES = [
  "org.apache.flink:flink-sql-connector-kafka:5.0.0-2.2",
  "com.alibaba.fastjson2:fastjson2:2.0.66",
  "org.mariadb.jdbc:mariadb-java-client:3.5.3",
];
const OPENED = ["java.lang", "java.util", "java.nio", "sun.nio.ch", "java.util.concurrent.atomic"];
const ENTRY_POINTS = {
  JM: "org.apache.flink.container.entrypoint.StandaloneApplicationClusterEntryPoint",
  TM: "org.apache.flink.runtime.taskexecutor.TaskManagerRunner",
};
export const DEFAULT_SIZES = { jobmanager: "1600m", taskmanager: "1728m" };

export interface FlinkJob {
  /** For `Twins`. */
  readonly args: readonly string[];
  readonly parallelism: number;
  readonly sizes?: typeof DEFAULT_SIZES;
}

export class Flink {
  private constructor(
    private readonly java: string,
    private readonly home: string,
    private readonly classpath: string,
  ) {}

  /** Fetches it once, and compiles the twins into `directory`. */
  static async install(directory: string): Promise<Flink> {
    const target = userCache(`flink-${VERSION}`), home = join(target, "pyflink"), java = await requireJava();
    await withLock(`${target}.lock`, async () => {
      if (existsSync(join(home, "lib"))) return;
      const pip = await requireProgram("pip3", "python3-pip");
      await outputOf(pip, ["install", "--no-deps", `--target=${target}`, `apache-flink-libraries==${VERSION}`]);
    });
    const jars = [
      ...globSync(`${home}/lib/{flink-dist,log4j}*.jar`),
      ...await Promise.all(LIBRARIES.map(mavenArtifact)),
    ];
    const classes = join(directory, "twins"), sources = globSync(`${import.meta.dirname}/twins/*.java`);
    const javac = await requireProgram("javac", "default-jdk-headless");
    await outputOf(javac, ["-proc:none", "-parameters", "-d", classes, "-cp", jars.join(":"), ...sources]);
    return new Flink(java, home, [classes, ...jars].join(":"));
  }

  /** Works out the JVMs' sizes now, so that this is no part of the time that starting them takes. */
  async prepare(directory: string, job: FlinkJob): Promise<Record<"JM" | "TM", () => Deno.ChildProcess>> {
    await Deno.writeTextFile(join(directory, "config.yaml"), configOf(directory, job));
    const starter = async (role: "JM" | "TM", ...more: string[]): Promise<() => Deno.ChildProcess> => {
      const tools = `${this.home}/bin/bash-java-utils.jar:${this.classpath}`;
      const sizing = ["org.apache.flink.runtime.util.bash.BashJavaUtils", `GET_${role}_RESOURCE_PARAMS`];
      const printed = await outputOf(this.java, ["-cp", tools, ...sizing, "--configDir", directory]);
      const [jvm, sizes] = [...printed.matchAll(/EXEC_RESULT:(.*)/g)].map(([, line]) => line.trim().split(/\s+/));
      const opens = OPENED.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);
      const command = [
        this.java,
        ...jvm,
        ...opens,
        "-cp",
        this.classpath,
        ENTRY_POINTS[role],
        "--configDir",
        directory,
      ];
      const args = ["-c", 'exec "$@" >>"$0" 2>&1', join(directory, "log"), ...command, ...sizes, ...more];
      return () => new Deno.Command("/bin/sh", { args, stdin: "null" }).spawn();
    };
    return { JM: await starter("JM", "--job-classname", "Twins", ...job.args), TM: await starter("TM") };
  }
}

/** By default these alone take 576 MiB of each process. */
const LEAN_RESERVES = {
  "jobmanager.memory.jvm-metaspace.size": "128m",
  "jobmanager.memory.jvm-overhead.min": "64m",
  "jobmanager.memory.off-heap.size": "32m",
  "taskmanager.memory.jvm-metaspace.size": "128m",
  "taskmanager.memory.jvm-overhead.min": "64m",
  "taskmanager.memory.framework.off-heap.size": "64m",
};

/** Checkpoints, heartbeats and restarts come as often as ours. */
function configOf(directory: string, { parallelism, sizes = DEFAULT_SIZES }: FlinkJob): string {
  const hosts = ["jobmanager.rpc.address", "jobmanager.bind-host", "taskmanager.host", "taskmanager.bind-host"];
  const settings = {
    ...Object.fromEntries([...hosts, "rest.address", "rest.bind-address"].map((name) => [name, "127.0.0.1"])),
    "jobmanager.rpc.port": freePort(),
    "rest.port": freePort(),
    "io.tmp.dirs": directory,
    "jobmanager.memory.process.size": sizes.jobmanager,
    "taskmanager.memory.process.size": sizes.taskmanager,
    "taskmanager.memory.managed.size": "0m",
    ...sizes !== DEFAULT_SIZES && LEAN_RESERVES,
    "taskmanager.numberOfTaskSlots": parallelism,
    "parallelism.default": parallelism,
    "pipeline.object-reuse": true,
    "pipeline.generic-types": false,
    "state.backend.type": "hashmap",
    "execution.checkpointing.interval": "500ms",
    "execution.checkpointing.dir": `file://${directory}/checkpoints`,
    // A TaskManager that is up before its JobManager would otherwise wait 10 s to try again.
    "cluster.registration.error-delay": "100ms",
    "heartbeat.interval": "500ms",
    "heartbeat.timeout": "10s",
    "restart-strategy.type": "fixed-delay",
    "restart-strategy.fixed-delay.attempts": 2,
    "restart-strategy.fixed-delay.delay": "100ms",
  };
  return Object.entries(settings).map(([name, value]) => `${name}: ${value}\n`).join("");
}
