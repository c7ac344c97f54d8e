#include <string>
std::string render(int id) { return "the record with the number " + std::to_string(id); }
