#include "daemon/text/json_lines.h"

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "daemon/status_macros.h"

namespace tactus {
namespace {

// Builds Nodes from the parser's events, and stops it at the first thing past a limit.
class NodeBuilder : public nlohmann::json::json_sax_t {
 public:
  explicit NodeBuilder(int64_t line) : line_(line) {}

  bool null() override { return Add(std::monostate{}); }
  bool boolean(bool value) override { return Add(value); }
  bool number_integer(int64_t value) override { return Add(value); }
  bool number_unsigned(uint64_t value) override {
    return value <= INT64_MAX ? Add(static_cast<int64_t>(value)) : Add(static_cast<double>(value));
  }
  bool number_float(double value, const std::string& /*text*/) override { return Add(value); }
  bool string(std::string& value) override { return Add(std::move(value)); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(size_t /*size*/) override { return Open(Node::Table{}); }
  bool start_array(size_t /*size*/) override { return Open(Node::List{}); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(std::string& key) override {
    const std::list<Node>& siblings = open_.back()->children;
    if (siblings.size() == kMaxJsonKeys) return Stop(absl::StrFormat("an object has more than %d keys", kMaxJsonKeys));
    if (std::ranges::count(siblings, key, &Node::key) > 0) return Stop(Quote(key.substr(0, 60)) + " is given twice");
    key_ = std::move(key);
    return true;
  }

  bool parse_error(size_t position, const std::string& /*token*/, const nlohmann::json::exception& error) override {
    // Keeps the cause, without the library's prefix or its echo of the input.
    std::string_view cause = error.what();
    const size_t dash = cause.find(" - ");
    cause.remove_prefix(dash != std::string_view::npos ? dash + 3 : cause.find("] ") + 2);
    cause = cause.substr(0, std::min<size_t>(cause.find("; last read"), 100));
    return Stop(absl::StrFormat("not JSON at column %d: %s (each line must hold one whole object)", position, cause));
  }

  Node& root() { return top_.children.front(); }
  const std::string& error() const { return error_; }

 private:
  bool Add(Node::Value value) {
    open_.back()->children.push_back({.value = std::move(value), .key = std::exchange(key_, {}), .line = line_});
    return true;
  }
  bool Open(Node::Value value) {
    if (open_.size() > kMaxJsonDepth) return Stop(absl::StrFormat("nested more than %d deep", kMaxJsonDepth));
    Add(std::move(value));
    open_.push_back(&open_.back()->children.back());
    return true;
  }
  bool Close() {
    open_.pop_back();
    return true;
  }
  bool Stop(std::string error) {
    error_ = std::move(error);
    return false;
  }

  int64_t line_;
  Node top_;
  std::vector<Node*> open_ = {&top_};
  std::string key_;
  std::string error_;
};

// Cuts off a comment, and writes hexadecimal numbers in decimal, so that no column moves.
std::string AsStrictJson(std::string_view line) {
  std::string text(line);
  bool quoted = false;
  for (size_t at = 0; at < text.size(); ++at) {
    const std::string_view rest = std::string_view(text).substr(at);
    if (rest[0] == '"') quoted = !quoted;
    if (quoted) {
      at += rest[0] == '\\' ? 1 : 0;
    } else if (rest[0] == '#' || rest.starts_with("//")) {
      text.resize(at);
    } else if ((rest.starts_with("0x") || rest.starts_with("0X")) && at > 0 &&
               std::string_view(":,[ \t").find(text[at - 1]) != std::string_view::npos) {
      uint32_t value = 0;
      const auto [end, error] = std::from_chars(rest.data() + 2, rest.data() + rest.size(), value, 16);
      const auto width = static_cast<int>(end - rest.data());
      if (error == std::errc()) text.replace(at, width, absl::StrFormat("%-*d", width, value));
    }
  }
  return text;
}

}  // namespace

std::string Quote(std::string_view text) {
  // JSON allows a bare DEL, and TOML does not.
  return absl::StrReplaceAll(nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace),
                             {{"\x7F", "\\u007f"}});
}

absl::StatusOr<std::optional<Document>> ParseJsonLine(std::string_view text, const std::string& file, int64_t line) {
  NodeBuilder builder(line);
  if (!nlohmann::json::sax_parse(text, &builder)) {
    if (text.find_first_not_of(" \t\r") == std::string_view::npos) return std::nullopt;
    if (const std::string strict = AsStrictJson(text); strict != text) return ParseJsonLine(strict, file, line);
    return absl::InvalidArgumentError(absl::StrFormat("%s:%d: %s", file, line, builder.error()));
  }
  if (!std::holds_alternative<Node::Table>(builder.root().value)) {
    return absl::InvalidArgumentError(absl::StrFormat("%s:%d: each line must hold one object, {...}", file, line));
  }
  return Document(file, Document::Syntax::kJson, std::move(builder.root()));
}

absl::Status ForEachJsonLine(const std::string& path,
                             absl::FunctionRef<absl::Status(Document& line, const std::string& place)> visit) {
  TACTUS_ASSIGN_OR_RETURN(LineReader reader, LineReader::Open(path, kMaxJsonLineLength));
  while (true) {
    TACTUS_ASSIGN_OR_RETURN(const std::optional<std::string_view> text, reader.Next());
    if (!text) return absl::OkStatus();
    TACTUS_ASSIGN_OR_RETURN(std::optional<Document> line, ParseJsonLine(*text, reader.name(), reader.line_number()));
    if (line) TACTUS_RETURN_IF_ERROR(visit(*line, reader.Place()));
  }
}

absl::Status At(const std::string& place, const absl::Status& status) {
  return status.ok() ? status : absl::Status(status.code(), absl::StrFormat("%s: %s", place, status.message()));
}

}  // namespace tactus
