"""Help, and the messages for a command line that is wrong."""

import re
import subprocess

import pytest

COMMANDS = ["fit", "batch", "eval", "compare", "convert", "info", "sweep", "verify", "help"]


def options_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def own_options(cli, command):
    return set(re.findall(r"(?m)^  (?:-o, )?(--[a-z-]+)", cli("help", command).stdout))


def test_version_is_the_headers(cli, source_dir):
    version = cli("--version").stdout.removeprefix("lspia ").strip()
    assert f'LSPIA_VERSION "{version}"' in (source_dir / "include/lspia.h").read_text()


def test_no_arguments_list_the_commands_as_bad_usage(cli):
    done = cli(status=2)
    assert done.stdout == "" and done.stderr == cli("--help").stdout
    assert sorted(re.findall(r"(?m)^  (\w+)  ", done.stderr)) == sorted(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_fits_a_screen_and_leads_with_examples(cli, command):
    text = cli(command, "--help").stdout
    lines = text.splitlines()
    assert lines[0] == "Examples:" and lines[1].startswith(f"  lspia {command}")
    assert len(lines) <= 36 and max(map(len, lines)) <= 80
    assert own_options(cli, command) <= options_in(text)


@pytest.mark.parametrize("command", COMMANDS[:-1])
def test_each_setting_gives_its_default(cli, command):
    entries = re.split(r"\n(?=  -)", cli("help", command).stdout)[1:]
    settings = [entry for entry in entries if re.match(r"  --\S+ (?! |FILE)", entry)]
    assert settings and [entry for entry in settings if "[" not in entry] == []


def test_manual_completions_and_docs_have_every_option(cli, source_dir):
    wanted = set().union(*(own_options(cli, command) for command in COMMANDS))
    docs = [(source_dir / "docs" / name).read_text() for name in ("commands.md", "options.md")]
    assert wanted - options_in("".join(docs)) == set()
    assert wanted <= options_in(cli("help", "--man").stdout.replace("\\-", "-"))
    for shell in ("bash", "zsh", "fish"):
        text = cli("help", "--completions", shell).stdout
        assert wanted <= options_in(text.replace("-l ", "--"))


def test_man_renders_the_page_without_warnings(cli, tool):
    page = cli("help", "--man").stdout
    done = subprocess.run(
        [tool("man"), "--warnings", "-l", "-"], input=page, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "") and "EXIT STATUS" in done.stdout


@pytest.mark.parametrize(
    "line, offered",
    [("con", "convert"), ("fit --pin-", "--pin-ends"), ("fit a --param cy", "cylinder")],
)
@pytest.mark.parametrize("shell", ["bash", "fish"])
def test_a_shell_completes(cli, tool, shell, line, offered):
    asks = {
        "bash": f"COMP_WORDS=(lspia {line}) COMP_CWORD={len(line.split())}; _lspia; "
        'printf "%s\\n" "${COMPREPLY[@]}"',
        "fish": f"function lspia; end; complete -C 'lspia {line}'",
    }
    script = cli("help", "--completions", shell).stdout + asks[shell]
    done = subprocess.run([tool(shell), "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split()[0] == offered


def test_zsh_parses_its_completions(cli, tool):
    script = cli("help", "--completions", "zsh").stdout
    assert subprocess.run([tool("zsh"), "-n"], input=script, text=True).returncode == 0


@pytest.mark.parametrize(
    "line, said",
    [
        ("fti a.xyz", "did you mean 'fit'"),
        ("a.xyz", "the command comes first"),
        ("fit", "fit needs INPUT"),
        ("eval a.json b.json", "'b.json' is one word too many"),
        ("fit a.xyz --degre 3", "did you mean --degree"),
        ("fit a.xyz --max_error=1", "did you mean --max-error"),
        ("fit a.xyz --tolerance 1", "did you mean --max-error"),
        ("fit a.xyz -net 8x8", "did you mean --net"),
        ("fit a.xyz --zzz", "'lspia fit --help' lists them"),
        ("fit a.xyz --normals", "an option of 'eval'"),
        ("fit a.xyz --method adagard", "did you mean 'adagrad'"),
        ("fit a.xyz --start zeor", "did you mean 'zero'"),
        ("fit a.xyz --units km", "um|mm|cm|m"),
        ("fit a.xyz --net", "--net needs a value"),
        ("fit a.xyz --net --json", "--net needs a value"),
        ("fit a.xyz --robust=no", "--robust takes no value"),
        ("fit a.xyz --net 8y8", "--net"),
        ("fit a.xyz --net 0x8", "--net"),
        ("fit a.xyz --degree 8", "--degree"),
        ("fit a.xyz --mu -1", "--mu"),
        ("fit a.xyz --mu nan", "--mu"),
        ("fit a.xyz --scale 0", "a positive number"),
        ("fit a.xyz --grid 12", "two counts"),
        ("fit a.xyz --grid 9999999999x9999999999", "--grid"),
        ("fit a.xyz --matrix --no-matrix", "contradict"),
        ("fit a.xyz -o part.docx", "step"),
        ("fit a.xyz -o m.json -o ./m.json", "named as two outputs"),
        ("fit a.xyz --json --history -", "standard output"),
        ("convert a.json", "needs an output"),
        ("eval a.json --at a --xy b", "only one of"),
        ("sweep a.xyz --mu 1:2", "LOW:HIGH:COUNT"),
        ("sweep a.xyz --mu 2:1:5", "the lower first"),
        ("sweep a.xyz --method lspia,adma", "did you mean 'adam'"),
    ],
)
def test_bad_usage_is_refused_before_any_file_is_read(cli, tmp_path, line, said):
    assert said in cli.error(*line.split(), status=2)
    assert list(tmp_path.iterdir()) == []
