/* Pieces of an arena are zeroed, aligned and apart, whatever their sizes. */
#include "base/arena.h"
#include "testing.h"

#include <stdalign.h>

static void pieces_keep_what_is_written_to_them(void **state)
{
    (void)state;
    const size_t sizes[] = {0, 1, 24, 20000, 7, 300000, 1000000, 9, 1000000, 3000000, 900000, 5};
    unsigned char *pieces[COUNT(sizes)];
    rfx_arena arena = {0};
    for (int k = 0; k < COUNT(sizes); k++) {
        pieces[k] = rfx_arena_take(&arena, sizes[k], 1);
        assert_non_null(pieces[k]);
        assert_int_equal((uintptr_t)pieces[k] % alignof(max_align_t), 0);
        for (size_t i = 0; i < sizes[k]; i++) {
            pieces[k][i] += (unsigned char)(k + 1);
        }
    }
    for (int k = 0; k < COUNT(sizes); k++) {
        size_t same = 0;
        for (size_t i = 0; i < sizes[k]; i++) {
            same += pieces[k][i] == k + 1;
        }
        assert_int_equal(same, sizes[k]);
    }
    const size_t before = arena.size;
    rfx_arena_give_back(&arena, pieces[9], sizes[9]);
    assert_int_equal(arena.size, before - sizes[9]);
    rfx_arena_release(&arena);
}

static void a_size_that_overflows_is_refused(void **state)
{
    (void)state;
    rfx_arena arena = {0};
    assert_null(rfx_arena_take(&arena, SIZE_MAX / 4 + 2, 4));
    assert_int_equal(arena.size, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pieces_keep_what_is_written_to_them),
        cmocka_unit_test(a_size_that_overflows_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
