/* `group` and `project`. */
#include "server/cli/manage.h"

#include <stdio.h>

#include "server/store/groups.h"
#include "server/store/projects.h"
#include "server/store/users.h"

static sl_status set_group(sl_console *self, sl_error *error)
{
    json_t *users = sl_console_names(self, "users");
    sl_status status =
        sl_groups_set(&self->store, &SL_CONSOLE_USER, self->operands[0], users, error);

    json_decref(users);
    return status;
}

static sl_status list_groups(sl_console *self, sl_error *error)
{
    json_t *list = NULL;
    sl_status status = sl_groups_list(&self->store, SL_EVERYTHING, &list, error);

    sl_console_print(list, (const char *[]){"name", "users", NULL});
    return status;
}

static sl_status remove_group(sl_console *self, sl_error *error)
{
    return sl_groups_delete(&self->store, &SL_CONSOLE_USER, self->operands[0], error);
}

/* `name` may be NULL. */
static json_t *project_fields(const sl_console *self, const char *name)
{
    return json_pack("{s:s*, s:o*, s:o*}", "name", name, "users", sl_console_names(self, "users"),
                     "groups", sl_console_names(self, "groups"));
}

static sl_status add_project(sl_console *self, sl_error *error)
{
    sl_status status = SL_OK;
    json_t *fields = NULL;
    sl_actor owner = {0};
    sl_id id;

    SL_TRY(sl_users_identify(&self->store, self->operands[0], &owner, error));
    SL_TRY(sl_check_name(self->operands[1], "name", error));
    fields = project_fields(self, self->operands[1]);
    SL_TRY(sl_projects_add(&self->store, &SL_CONSOLE_USER, owner.id, fields, &id, error));
    puts(id.text);
out:
    json_decref(fields);
    return status;
}

static sl_status list_projects(sl_console *self, sl_error *error)
{
    json_t *list = NULL;
    sl_status status = sl_projects_list_all(&self->store, SL_EVERYTHING, &list, error);

    sl_console_print(
        list, (const char *[]){"id", "name", "owner", "users", "groups", "files", "jobs", NULL});
    return status;
}

static sl_status share_project(sl_console *self, sl_error *error)
{
    json_t *fields = project_fields(self, NULL);
    sl_status status =
        json_object_size(fields) > 0
            ? sl_projects_change(&self->store, &SL_CONSOLE_USER, self->operands[0], fields, error)
            : sl_fail(error, SL_USAGE, "no members are named\nGive --users, --groups or both.");

    json_decref(fields);
    return status;
}

static sl_status remove_project(sl_console *self, sl_error *error)
{
    return sl_projects_delete(&self->store, &SL_CONSOLE_USER, self->operands[0], error);
}

const sl_action sl_project_actions[] = {
    {"group", "set", 1, "set NAME [--users NAME,NAME]", set_group, SL_STORE_VISIT,
     .help = "Makes the group if need be, and gives it exactly these members.",
     .flags = {{"users", "string"}}},
    {"group", "list", 0, "list", list_groups, SL_STORE_VISIT, .help = "Lists the groups."},
    {"group", "remove", 1, "remove NAME", remove_group, SL_STORE_VISIT,
     .help = "Removes a group. Its members lose the projects that were shared with it."},
    {"project", "add", 2, "add OWNER NAME [--users NAME,NAME] [--groups NAME,NAME]", add_project,
     SL_STORE_VISIT, .help = "Makes a project for the account OWNER, and prints its id.",
     .flags = {{"users", "string"}, {"groups", "string"}}},
    {"project", "list", 0, "list", list_projects, SL_STORE_VISIT,
     .help = "Lists everyone's projects."},
    {"project", "share", 1, "share ID [--users NAME,NAME] [--groups NAME,NAME]", share_project,
     SL_STORE_VISIT,
     .help = "Replaces the project's users, its groups or both. An empty text leaves none.",
     .flags = {{"users", "string"}, {"groups", "string"}}},
    {"project", "remove", 1, "remove ID", remove_project, SL_STORE_VISIT,
     .help = "Removes a project. Its files and jobs stay with their owners."},
    {0},
};
