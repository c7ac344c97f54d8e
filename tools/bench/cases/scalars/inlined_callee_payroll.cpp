// Waste: the default of value_or walks an employee's whole pay history, though only the P% of employees
// with no agreed holiday rate use it.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <list>
#include <optional>
#include <random>
#include <vector>

struct Payslip {
    long cents;
    int hours;
    bool sick_leave;
};

struct Employee {
    std::optional<long> agreed_rate;
    std::list<Payslip> history;
    int holiday_hours = 0;

    long average_rate(long minimum_wage) const {
        long cents = 0, hours = 0;
        for (const Payslip &slip : history) {
            if (slip.sick_leave) continue;
            cents += slip.cents;
            hours += slip.hours;
        }
        return hours ? std::max(cents / hours, minimum_wage) : minimum_wage;
    }
};

long holiday_pay(const std::vector<Employee> &staff, long minimum_wage) {
    long total = 0;
    for (const Employee &employee : staff) {
#ifdef BY_HAND
        long rate = employee.agreed_rate ? *employee.agreed_rate : employee.average_rate(minimum_wage);
#else
        long rate = employee.agreed_rate.value_or(employee.average_rate(minimum_wage));
#endif
        total += rate * employee.holiday_hours;
    }
    return total;
}

int main(int argc, char **argv) {
    unsigned pct = argc > 1 ? std::atoi(argv[1]) : 1;
    std::minstd_rand rng(23);
    std::vector<Employee> staff(300);
    for (std::size_t i = 0; i < staff.size(); i++) {
        if (i % 100 >= pct) staff[i].agreed_rate = 1500 + rng() % 900;
        for (int week = 0; week < 52; week++) {
            int hours = 20 + rng() % 20;
            staff[i].history.push_back({hours * long(1100 + rng() % 900), hours, rng() % 25 == 0});
        }
    }
    long forecast = 0;
    for (int scenario = 0; scenario < 600; scenario++) {
        staff[rng() % staff.size()].holiday_hours += 8;
        forecast += holiday_pay(staff, 1200 + scenario);
    }
    std::printf("checksum %ld\n", forecast);
}
