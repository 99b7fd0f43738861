"""The files of deploy/, checked with no container engine and no cluster."""

import os
import shutil
import subprocess
from importlib.metadata import version

import pytest
import typer

from seistwin.cli.main import app
from tests.deploy.containers import compose_file, from_compose, from_overlay
from tests.deploy.manifests import (
    DEPLOY,
    PROGRAMS,
    containers_of,
    loose_ends,
    of_kind,
    pod_of,
    rendered,
    schema_problems,
    workloads,
)

OVERLAYS = ("single", "full")


def test_the_manifests_pass_strict_validation(tmp_path):
    assert schema_problems([*rendered("single"), *rendered("full")], tmp_path) == []


def test_validation_finds_a_misspelt_field_and_a_misspelt_kind(tmp_path):
    documents = rendered("single")
    server, service = workloads(documents)["server"], of_kind(documents, "Service")["seistwin"]
    server["spec"]["replica"], service["kind"] = 1, "Servise"
    problems = schema_problems([server, service], tmp_path)
    assert sorted(each.split()[0] for each in problems) == ["ERROR", "WARN"]


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_every_selector_and_reference_matches(overlay):
    assert loose_ends(rendered(overlay)) == []


POD = "spec/template/spec"


@pytest.mark.parametrize(
    ("overlay", "resource", "path", "value", "words"),
    [
        ("full", "Deployment detect", "spec/selector/matchLabels/tier", "x", "its own pods"),
        ("full", "Service kafka", "spec/selector/tier", "x", "selects 0"),
        ("full", "Service etcd", "spec/ports/0/targetPort", "peer", "targets no port"),
        ("full", "Service postgres", "spec/ports/0/port", 5433, "no Service is at postgres:5432"),
        ("full", "StatefulSet etcd", "spec/serviceName", "x", "has no Service"),
        ("full", "NetworkPolicy etcd", "spec/podSelector/matchLabels/tier", "x", "selects nothing"),
        ("full", "HorizontalPodAutoscaler detect", "spec/scaleTargetRef/name", "x", "no target"),
        ("full", "Secret seistwin", "metadata/annotations", {"seistwin/keys": "token"}, "PGPASSWORD"),
        ("single", "Deployment server", f"{POD}/containers/0/envFrom/0/configMapRef/name", "x", "ConfigMap"),
        ("single", "Deployment server", f"{POD}/containers/0/livenessProbe/httpGet/port", 80, "probes no"),
        ("single", "Deployment server", f"{POD}/volumes/0/name", "x", "mounts no volume"),
        ("single", "PersistentVolumeClaim seistwin", "metadata/name", "x", "no claim"),
    ],
)
def test_a_loose_end_is_found(overlay, resource, path, value, words):
    documents, (kind, name) = rendered(overlay), resource.split()
    *parents, last = (int(each) if each.isdigit() else each for each in path.split("/"))
    place = of_kind(documents, kind)[name]
    for each in parents:
        place = place[each]
    place[last] = value
    assert any(words in each for each in loose_ends(documents))


@pytest.mark.parametrize("overlay", OVERLAYS)
def test_pods_meet_the_restricted_standard_and_have_limits_and_probes(overlay):
    documents = rendered(overlay)
    for workload in workloads(documents).values():
        pod = pod_of(workload)
        assert pod["enableServiceLinks"] is False
        assert pod["securityContext"]["runAsNonRoot"] and pod["securityContext"]["runAsUser"]
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert all({"livenessProbe", "readinessProbe"} <= each.keys() for each in pod["containers"])
        for container in containers_of(workload):
            assert container["securityContext"]["allowPrivilegeEscalation"] is False
            assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}
            assert all(
                container["resources"][each].keys() == {"cpu", "memory"} for each in ("requests", "limits")
            )


def test_no_secret_has_a_value():
    assert not of_kind(rendered("full"), "Secret")["seistwin"].keys() & {"data", "stringData"}
    for only in ("SEISTWIN_TOKEN", "POSTGRES_PASSWORD"):
        with pytest.raises(KeyError):
            compose_file(**{only: "given"})


def test_compose_and_kubernetes_run_the_same():
    composed, pods = from_compose(), from_overlay("full")
    assert composed.keys() == pods.keys()
    for name, pod in pods.items():
        assert composed[name].image == pod.image
        assert composed[name].command == [each for each in pod.command if each != "docker-entrypoint.sh"]
        assert composed[name].environment == {key: e for key, e in pod.environment.items() if key != "PGDATA"}
    assert pods["server"].image == f"seistwin:{version('seistwin')}"


def test_composes_dependencies_and_volumes_exist():
    file = compose_file(SEISTWIN_TOKEN="a", POSTGRES_PASSWORD="b")
    services = file["services"].values()
    assert {name for each in services for name in each.get("depends_on", ())} == {"etcd", "kafka", "postgres"}
    assert {mount.partition(":")[0] for each in services for mount in each.get("volumes", ())} == set(
        file["volumes"]
    )


def test_every_setting_is_one_that_its_command_reads():
    """A misspelt variable would be passed over in silence."""
    commands = typer.main.get_command(app).commands
    for container in (each for each in from_overlay("full").values() if each.command[0] == "seistwin"):
        command = commands[container.command[1]]
        read = {each.envvar for each in command.params} | {"SEISTWIN_TOKEN", "PGPASSWORD"}
        assert container.environment.keys() <= read


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
def test_docker_compose_accepts_the_file():
    def complaint(text):
        environment = {"PATH": os.environ["PATH"], "SEISTWIN_TOKEN": "a", "POSTGRES_PASSWORD": "b"}
        command = ["docker-compose", "-f", "-", "config", "--quiet"]
        done = subprocess.run(
            command, input=text, env=environment, cwd=DEPLOY, capture_output=True, text=True
        )
        return done.returncode and done.stderr

    # Version 1, which Debian has, does not know a project's name.
    text = (DEPLOY / "compose.yaml").read_text().replace("\nname: seistwin\n", "\n")
    assert not complaint(text)
    assert complaint(text.replace("cap_drop", "caps_drop"))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    def complaints(text):
        """A misspelt key only warns."""
        (file := tmp_path / "seistwin.service").write_text(text.replace("/opt/seistwin/bin", str(PROGRAMS)))
        done = subprocess.run(["systemd-analyze", "verify", file], capture_output=True, text=True)
        return [line for line in done.stderr.splitlines() if "seistwin" in line] or done.returncode

    unit = (DEPLOY / "seistwin.service").read_text()
    assert not complaints(unit)
    assert complaints(unit.replace("ProtectHome", "ProtectHomes"))
    assert complaints(unit.replace("bin/seistwin serve", "bin/missing serve"))


def test_seed_cache_copies_the_compiled_loops_and_becomes_its_command(tmp_path):
    for name in ("bin", "compiled/package"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "compiled/package/loop.nbi").write_text("index")
    script, cache = shutil.copy(DEPLOY / "seed-cache", tmp_path / "bin"), tmp_path / "tmp/numba"
    environment = {"PATH": os.defpath, "NUMBA_CACHE_DIR": str(cache)}
    subprocess.run([script], env=environment, check=True)
    assert (cache / "package/loop.nbi").read_text() == "index"
    with subprocess.Popen(
        [script, "sh", "-c", "echo $$"], env=environment, stdout=subprocess.PIPE
    ) as process:
        assert int(process.stdout.read()) == process.pid
